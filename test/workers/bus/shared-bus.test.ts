import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import { BusEngine } from "../../../workers/bus/engine.ts";
import { createStats } from "../../../workers/bus/messages.ts";
import { LoopClock } from "../../../workers/loop/loop-clock.ts";

test("a scan that fell due while the thread was blocked goes ahead of the next frame", () => {
  const time = new ManualClock();
  const clock = new LoopClock(() => {}, time);
  clock.hold();
  const sent = [];
  const realPort = ({ spi, speedHz }) => ({
    maxMessage: 4096,
    speedHz,
    open() {},
    close() {},
    exchange({ inputLength }, done) {
      sent.push(spi);
      done(new Uint8Array(inputLength));
    },
  });
  const engine = new BusEngine({ clock, stats: createStats(), report() {}, realPort });
  engine.open(1, { kind: "inputs", config: { spi: "contacts", chip: "mcp23s08" } }, {});
  engine.open(2, { kind: "strip", config: { spi: "strip", chip: "apa102", pixels: 1 } }, {});
  clock.runDue(time.now());
  const showFrame = () => {
    engine.receive(["frame", 2, Uint8Array.of(1, 2, 3)]);
    engine.run();
    clock.runDue(time.now());
  };
  sent.length = 0;

  showFrame();
  time.advance(30);
  showFrame();
  expect(sent).toEqual(["strip", "contacts", "strip"]);
});
