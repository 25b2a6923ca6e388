import { describe, expect, test } from "bun:test";
import { ManualClock } from "../../base/clock.ts";
import { MAX_QUEUED_TRANSFERS } from "../../protocol/chips/transfer.ts";
import { SimulatedHardware } from "../../testing/simulated-hardware.ts";
import { leaseFrom, loggedServices, rejection } from "../support/hardware.ts";

const spi = "simulated";

function rig() {
  const clock = new ManualClock();
  const services = loggedServices({ clock });
  const hardware = new SimulatedHardware(clock, services);
  return { clock, services, hardware, ...leaseFrom(hardware) };
}

describe("a strip", () => {
  const config = { spi, chip: "ws2801", pixels: 170 };
  const first = async (lease) => (await lease.simulation.pixels())[0];

  test("takes its wire time, and skips to the newest frame", async () => {
    const { clock, lease } = rig();
    const strip = lease.strip(config);
    for (const level of [1, 2, 3]) strip.show(Uint8Array.of(level));
    const seen = [];
    for (const ms of [4, 0.1, 5, 0.1]) {
      clock.advance(ms);
      seen.push(await first(lease));
    }
    expect(seen).toEqual([0, 1, 1, 3]);
  });

  test("reports a fault once, and gets its last look back alone", async () => {
    const { clock, lease, faults, services } = rig();
    const strip = lease.strip(config);
    await lease.simulation.setFault({ fail: true });
    for (let level = 1; level <= 100; level++) {
      strip.show(Uint8Array.of(level));
      clock.advance(23);
    }
    expect([faults.length, services.errors.length, services.health.problems.size]).toEqual([1, 1, 1]);
    await lease.simulation.setFault({});
    clock.advance(300);
    expect([await first(lease), faults.length, faults[1], services.health.problems.size]).toEqual([
      100,
      2,
      undefined,
      0,
    ]);
  });

  test("keeps its look through a new config, and refuses a bad one", async () => {
    const { clock, lease } = rig();
    const strip = lease.strip(config);
    strip.show(Uint8Array.of(1, 2, 3));
    strip.reconfigure({ spi, chip: "ws2812", pixels: 2, reverse: true });
    clock.advance(10);
    expect([...(await lease.simulation.pixels())]).toEqual([0, 0, 0, 1, 2, 3]);
    expect(strip.refusal({ ...config, spi: "/dev/spidev0.0" })).toContain("cannot move");
    expect(() => strip.reconfigure({ ...config, pixels: 0 })).toThrow("pixels: 0 is not between");
  });

  test.each([
    [undefined, [255, 0, 0]],
    [2_400_000, [249, 0, 128]],
  ])("at speed %p, behind a controller that pauses after each byte, shows red as %j", async (speedHz, shown) => {
    const { clock, lease } = rig();
    const strip = lease.strip({ spi, chip: "ws2812", pixels: 1, speedHz });
    await lease.simulation.setFault({ byteGap: true });
    strip.show(Uint8Array.of(255, 0, 0));
    clock.advance(10);
    expect([...(await lease.simulation.pixels())]).toEqual(shown);
  });

  test("with a bad config rejects `ready`, and nothing else", async () => {
    const { lease, faults } = rig();
    lease.strip({ ...config, pixels: -1 }).show(Uint8Array.of(1));
    expect(await rejection(lease.ready())).toMatchObject({ key: "pixels" });
    expect(faults).toEqual([]);
  });
});

describe("inputs", () => {
  function panel(more = {}) {
    const parts = rig();
    const inputs = parts.lease.inputs({ spi, chip: "mcp23s17", ...more });
    const edges = [];
    inputs.subscribe((edge) => edges.push(edge));
    return { ...parts, inputs, edges, simulation: parts.lease.simulation };
  }

  test("are invalid until the first scan, then show pull-ups and inversion", () => {
    const { clock, inputs, edges } = panel({ pullUps: 0x8003, invert: 0x0006 });
    expect([inputs.readAll(), inputs.read(0)]).toEqual([undefined, undefined]);
    clock.advance(6);
    expect([inputs.readAll(), inputs.read(15), inputs.read(1), edges]).toEqual([0x8005, true, false, []]);
    expect(() => inputs.read(16)).toThrow("no pin 16");
  });

  test("give exactly one edge for a bouncing contact, and none for a glitch", async () => {
    const { clock, simulation, edges } = panel();
    for (let bounceMs = 0; bounceMs < 30; bounceMs++) {
      clock.advance(60.13);
      await simulation.setPin(9, bounceMs % 2 === 0, bounceMs);
    }
    await simulation.setPin(0, true);
    clock.advance(10);
    await simulation.setPin(0, false);
    clock.advance(60);
    expect(edges).toEqual(Array.from({ length: 30 }, (_, n) => ({ pin: 9, level: n % 2 === 0 })));
  });

  test("share one fresh read among calls that overlap", async () => {
    const { clock, simulation, inputs } = panel();
    clock.advance(6);
    await simulation.setPin(1, true);
    const read = inputs.refresh();
    expect(inputs.refresh()).toBe(read);
    expect([await read, inputs.readAll()]).toEqual([2, 0]);
  });

  test.each([{ unplugged: true }, { fail: true }])(
    "turn invalid on %j, and recover with no false edge",
    async (fault) => {
      const { clock, simulation, inputs, edges, faults, services } = panel({ pullUps: 0xffff });
      clock.advance(20);
      await simulation.setFault(fault);
      clock.advance(2000);
      expect([inputs.readAll(), faults.length, services.errors.length]).toEqual([undefined, 1, 1]);
      expect(await rejection(inputs.refresh())).toMatchObject({ code: "device" });
      await simulation.setFault({});
      clock.advance(600);
      expect([inputs.readAll(), edges, faults.slice(1)]).toEqual([0xffff, [], [undefined]]);
    },
  );

  test("reach other listeners when one throws", async () => {
    const { clock, simulation, inputs, services } = panel();
    const heard = [];
    inputs.subscribe(() => JSON.parse("{"));
    inputs.subscribe(({ pin }) => heard.push(pin));
    clock.advance(10);
    await simulation.setPin(3, true);
    clock.advance(30);
    expect([heard, services.errors]).toEqual([[3], [expect.stringContaining("a listener threw")]]);
  });
});

describe("a user's own device", () => {
  const poll = { output: Uint8Array.of(5, 0), mask: 1, ready: 0, timeoutMs: 20 };

  test("answers by its script; either half of a transfer may be empty", async () => {
    const { hardware, lease } = rig();
    hardware.script((output) => [output.length, 7]);
    const device = lease.spi({ spi: "/dev/spidev0.0" });
    const output = Uint8Array.of(1, 2, 3);
    const answers = [{ output, inputLength: 3 }, { output }, { inputLength: 1 }, {}].map((one) => device.transfer(one));
    expect((await Promise.all(answers)).map((answer) => [...answer])).toEqual([[3, 7, 0], [], [0], []]);
  });

  test("hears of begin and completion in order, and is refused when the queue is full", async () => {
    const { clock, lease } = rig();
    const device = lease.spi({ spi });
    const heard = [];
    const queue = (n) =>
      device.queue({ waitUs: 2000 }, { begin: () => heard.push(`b${n}`), complete: () => heard.push(`c${n}`) });
    const numbers = [...Array(MAX_QUEUED_TRANSFERS).keys()];
    expect([numbers.every(queue), queue(99)]).toEqual([true, false]);
    expect(await rejection(device.transfer({}))).toMatchObject({ code: "limit" });
    clock.advance(100);
    expect(heard).toEqual(numbers.flatMap((n) => [`b${n}`, `c${n}`]));
    expect(() => device.queue({ inputLength: -1 }, { complete() {} })).toThrow("inputLength");
  });

  test.each([
    [{ waitUs: 3000 }, 3],
    [{ waitUs: 100_000 }, 100],
    [{ poll }, 8],
  ])("is given its time: %j", async (wait, ms) => {
    const { clock, hardware, lease } = rig();
    hardware.script(([command]) => (command === 5 ? [clock.now() < 8 ? 1 : 0] : [42]));
    const done = [];
    const complete = (answer) => done.push([Math.floor(clock.now()), ...answer]);
    lease.spi({ spi }).queue({ output: Uint8Array.of(3), inputLength: 1, ...wait }, { complete });
    clock.advance(200);
    expect(done).toEqual([[ms, 42]]);
  });

  test("whose read failed after a wait takes the next write as a new command", async () => {
    const { clock, hardware, lease } = rig();
    hardware.script((output) => output);
    const device = lease.spi({ spi });
    const ask = (command) => device.transfer({ output: Uint8Array.of(command), waitUs: 5000, inputLength: 1 });
    const failed = rejection(ask(1));
    await lease.simulation.setFault({ fail: true });
    clock.advance(10);
    await lease.simulation.setFault({});
    clock.advance(250);
    const next = ask(2);
    clock.advance(10);
    expect([(await failed).message, [...(await next)]]).toEqual([expect.stringContaining("input/output"), [2]]);
  });

  test("that is never ready fails its transfer and frees the bus", async () => {
    const { clock, hardware, lease, faults } = rig();
    hardware.script(() => [1]);
    const device = lease.spi({ spi });
    const [stuck, next] = [rejection(device.transfer({ poll })), device.transfer({ inputLength: 1 })];
    clock.advance(30);
    expect([(await stuck).message, [...(await next)], faults]).toEqual([
      "the device was not ready within 20 ms",
      [1],
      [],
    ]);
  });
});

test("a closed lease leaves no timer, chart or transfer behind", async () => {
  const { clock, lease, services } = rig();
  lease.inputs({ spi, chip: "mcp23s08" });
  const pending = rejection(lease.spi({ spi }).transfer({ waitUs: 5000 }));
  await lease.close();
  expect([clock.untilNext, services.registry.actors.size]).toEqual([undefined, 0]);
  expect((await pending).message).toContain("is closed");
});
