import { check, test } from "../checks.ts";
import { failing, healthy, inputs, readPin, startGateway } from "../gateway.ts";
import { until } from "../shell.ts";
import { setParameter, shapeOf, takeEvents, transfersIn } from "../wire.ts";

const pinsRead = (levels: string) =>
  until(async () => `${await readPin(0)}${await readPin(1)}${await readPin(9)}${await readPin(15)}` === levels);

test("spi", "mcp23s17", "pins=0x8001 address=3", async () => {
  const rig = await startGateway(inputs("hardware_address=3\npull_ups=[0,9]\ninvert=[9]"));
  check("pins 0, 1, 9 (inverted) and 15", await pinsRead("1011"));
  const events = takeEvents(1);
  check("a scan is 2 + 18 bytes under one select", shapeOf(events).includes("< 2 18 > < 2 18 >"));
  const isRight = ({ hz, mode }) => hz === 1e6 && mode === 0;
  check("at 1 MHz in mode 0", transfersIn(events).every(isRight));
  setParameter("pins", 0x0202);
  check("they follow a change", await pinsRead("0100"));
  setParameter("powered", 0);
  const lost = (await failing()) && (await readPin(1));
  check("without power it is a fault", String(lost).includes("HARDWARE_FAULT"), rig.sinceReady());
  setParameter("powered", 1);
  check("with power it is set up again", (await healthy()) && (await readPin(1)) === "1");
});
