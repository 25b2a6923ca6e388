// Several devices on one driver, as on a real controller, with simulated chips and time.
import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import { DeviceClient } from "../../../workers/bus/device-client.ts";
import { SpiDriver } from "../../../workers/bus/driver.ts";
import { InputScanner } from "../../../workers/bus/input-scanner.ts";
import { createStats, Stat } from "../../../workers/bus/messages.ts";
import { SimulatedExpander } from "../../../workers/bus/simulator/expander.ts";
import { SimulatedWire } from "../../../workers/bus/simulator/wire.ts";
import { StripOutput } from "../../../workers/bus/strip-output.ts";

function sharedBus() {
  const clock = new ManualClock();
  const driver = new SpiDriver(clock);
  const stats = createStats();
  const device = (wire = new SimulatedWire(clock), hasPriority = false) => {
    const port = wire.port({ speedHz: 1e6 });
    const client = new DeviceClient({ clock, driver, stats, hasPriority, port, onHealth() {}, onOpen() {} });
    client.start();
    return client;
  };
  function expander(config, wire = new SimulatedWire(clock)) {
    const chip = new SimulatedExpander(config, clock);
    const images = [];
    wire.chips.push(chip);
    const listener = { onImage: (image) => images.push(image), onHealth() {} };
    const scan = () => new InputScanner(config, device(wire, true), clock, listener);
    const drive = (pin, high, bounceMs = 0) => chip.setWiring({ fault: {}, pins: { [pin]: { high, bounceMs } } });
    return { chip, images, scan, drive, wire };
  }
  function runStrip(chip, periodMs) {
    const strip = new StripOutput({ spi: "", chip, pixels: 170 }, device(), stats);
    const frame = () => {
      strip.show(new Uint8Array(510));
      driver.run();
      clock.setTimeout(frame, periodMs);
    };
    frame();
  }
  return { clock, stats, device, expander, runStrip };
}

test("clients take turns, and one with priority goes first without shutting the others out", () => {
  const { clock, device } = sharedBus();
  const order = [];
  for (const [name, client] of [
    ["a", device()],
    ["b", device()],
    ["U", device(undefined, true)],
  ]) {
    for (let n = 0; n < 4; n++)
      client.send({ transfer: { output: new Uint8Array(500) }, complete: () => order.push(name) });
  }
  clock.advance(100);
  expect(order.join("")).toBe("aUaUbUaUbabb");
});

test.each(["ws2801", "apa102"])("a bouncing 50 ms press is never missed beside a %s strip at 44 fps", (chip) => {
  const { clock, stats, expander, runStrip } = sharedBus();
  const { images, scan, drive } = expander({ chip: "mcp23s08" });
  scan();
  runStrip(chip, 1000 / 44);
  clock.advance(100);
  for (let press = 0; press < 500; press++) {
    drive(2, true, press % 10);
    clock.advance(50);
    drive(2, false, press % 7);
    clock.advance(50 + press * 0.047);
  }
  expect(images).toEqual([0, ...Array(500).fill([4, 0]).flat()]);
  expect(stats[Stat.droppedFrames]).toBe(0);
});

test("with three strips flooding the bus, a scan waits for one frame at most", () => {
  const { clock, expander, runStrip } = sharedBus();
  const { scan, wire } = expander({ chip: "mcp23s08" });
  const times = [];
  wire.chips.push({ exchange: ({ inputLength }) => void (inputLength && times.push(clock.now())) });
  scan();
  for (let n = 0; n < 3; n++) runStrip("ws2801", 1);
  clock.advance(1000);
  const frameAndLatchMs = 4.08 + 1;
  expect(times.length).toBeGreaterThan(190);
  expect(Math.max(...times.slice(1).map((at, n) => at - times[n]))).toBeLessThanOrEqual(5 + frameAndLatchMs + 0.1);
});

test("MCP23S17s on one select line answer apart, even after one browns out", () => {
  const { clock, expander } = sharedBus();
  const wire = new SimulatedWire(clock);
  const chips = [0, 1, 4, 5].map((at) =>
    expander({ chip: "mcp23s17", hardwareAddress: at, pullUps: 0x100 << at }, wire),
  );
  for (const { scan } of chips) scan();
  clock.advance(50);
  expect(chips.map(({ images }) => images)).toEqual([[0x100], [0x200], [0x1000], [0x2000]]);
  chips[3].chip.reset();
  clock.advance(1000);
  expect(chips[3].images).toEqual([0x2000, undefined, 0x2000]);
  for (const { images } of chips)
    expect(images.filter((image) => image !== undefined && image !== images[0])).toEqual([]);
  expect(chips.map(({ images }) => images.at(-1))).toEqual([0x100, 0x200, 0x1000, 0x2000]);
});
