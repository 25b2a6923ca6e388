import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { FakeSpidev } from "../support/fake-spidev.ts";

setDefaultTimeout(30_000);
const SCENARIOS = join(import.meta.dir, "../support/spidev-scenarios.ts");

async function run(scenario, { bufsiz, prefix = [] } = {}) {
  using fake = new FakeSpidev({ bufsiz });
  const child = Bun.spawn([...prefix, ...fake.wrap([process.execPath, SCENARIOS, scenario, fake.folder])], {
    timeout: 25_000,
  });
  const found = await new Response(child.stdout).json();
  const messages = fake.messages();
  expect(await child.exited).toBe(0);
  expect(messages.filter(({ fromMainThread }) => fromMainThread)).toEqual([]);
  return { found, messages, hex: messages.map(({ hex }) => hex) };
}

/** Each message's bytes, and `+` if the chip stays selected after it. */
const selects = (messages) => messages.map(({ hex, staysSelected }) => hex + (staysSelected ? "+" : ""));

const frameStart = ({ speedHz, hex }) => [speedHz, hex.length / 2, hex.slice(0, 14)];

test("each chip gets OLA's bytes at its own speed, an LPD8806 after zeros that prime it, and closing blanks nothing", async () => {
  const { messages } = await run("chips");
  expect(messages.map(({ device, mode, speedHz, hex }) => [device, mode, speedHz, hex]).sort()).toEqual([
    ["spidev0.0", 0, 1e6, "ff00000180fe102040"],
    ["spidev1.0", 0, 2e6, "00"],
    ["spidev1.0", 0, 2e6, "80ff80c080ff9088a000"],
    ["spidev2.0", 0, 1e6, "00000000fc0000ffc7fe8001ef4020100000000000000000"],
    ["spidev3.0", 0, 4e6, "00000000ff0000fffffe8001ff4020100000000000"],
  ]);
});

test.each([4096, 1000])("a long clocked frame goes in pieces when bufsiz is %d", async (bufsiz) => {
  const { hex } = await run("long", { bufsiz });
  expect(hex.length).toBeGreaterThan(1);
  expect(hex.join("")).toBe(`00000000${"ff070707".repeat(1020)}${"00".repeat(68)}`);
});

test("a look shown between a new config and closing is sent, in the new config", async () => {
  expect((await run("reconfigured")).hex).toEqual(["0000fffe8001"]);
});

test("a WS2812 frame above bufsiz is refused with the setting that mends it, and goes whole once that is made", async () => {
  expect((await run("unsplittable")).found).toMatch(/^pixels: .*spidev\.bufsiz=8192/);
  const { found, messages } = await run("unsplittable", { bufsiz: 8192 });
  expect(found).toEqual([]);
  expect(messages.map(frameStart)).toEqual([[3.2e6, 7321, "0088888888eeee"]]);
});

test("a WS2812 frame that fits only with three-bit symbols goes with them, and a warning", async () => {
  const { found, messages } = await run("unsplittable", { bufsiz: 6144 });
  expect(found).toEqual([expect.stringMatching(/wrong colours.*spidev\.bufsiz=8192/)]);
  expect(messages.map(frameStart)).toEqual([[2.4e6, 5491, "00924924db6db6"]]);
});

test("a device that may not be opened says how to get permission", async () => {
  // Root may open anything until it gives up that right.
  const prefix = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : [];
  expect((await run("forbidden", { prefix })).found).toMatch(/^spi: no permission to open .*group/);
});

test("an expander is scanned, lost and found again with no false edge", async () => {
  expect((await run("inputs")).found).toEqual({
    edges: [{ pin: 1, level: true }],
    faults: [expect.stringContaining("does not answer"), null],
    fresh: 0xa6,
  });
});

test("each client has its own mode and speed, and a read is under its write's chip select", async () => {
  const { found, messages } = await run("clients");
  expect(found).toEqual(["f0f0", "f0f0", "f0f0"]);
  expect(messages.map(({ mode, speedHz, hex, staysSelected }) => [mode, speedHz, hex, staysSelected])).toEqual([
    [3, 2e6, "0f0000", false],
    [0, 5e5, "0f0000", false],
    [3, 2e6, "0f0000", false],
    [0, 5e5, "03", true],
    [0, 5e5, "0500", true],
    [0, 5e5, "00", false],
  ]);
});

test("the driver chart is in each phase of a write, a 50 ms wait and a read while that phase lasts", async () => {
  const { found, messages } = await run("phases");
  expect(found.map(({ value }) => value)).toEqual(["sending", { waiting: "settling" }, "reading"]);
  // Each ioctl stalls for 20 ms. These are lower bounds, which a busy machine cannot break.
  expect(found.map(({ ms }, phase) => Math.min(ms, [20, 50, 20][phase]))).toEqual([20, 50, 20]);
  expect(selects(messages)).toEqual(["03+", "00"]);
});

test("the chip is deselected after a time-out or a refusal, a transfer past bufsiz never begins, and no fault is left", async () => {
  const { found, messages } = await run("abandoned");
  const errors = ["not ready within 0 ms", "bufsiz=8192", "controller does not take 300 bytes"];
  expect(found).toEqual({ errors: errors.map((text) => expect.stringContaining(text)), faults: [] });
  expect(selects(messages)).toEqual(["03+", "05+", "", "04+", "", "04+", "00"]);
});

test("a controller's limit or error is named, and a clocked frame is split to suit it", async () => {
  const { found, messages } = await run("limitedControllers");
  expect(found).toEqual([
    expect.stringContaining("does not take a speed of 1000000 Hz"),
    expect.stringContaining("(ESHUTDOWN)"),
    expect.stringMatching(/does not take 1321 bytes in one message; raising spidev.bufsiz will not help/),
  ]);
  expect(messages.map(({ hex }) => hex.length / 2).filter(Boolean)).toEqual([256, 44]);
});

test("the limit allows for the kernel's padding", async () => {
  expect((await run("unsplittable", { bufsiz: 5491 })).found).toMatch(/^pixels: .*spidev\.bufsiz=8192/);
});

test("mode bits that describe the board, such as an active-high select, are kept", async () => {
  const { messages } = await run("clients", { prefix: ["env", "SPIDEV_MODE=261"] });
  expect(messages.slice(0, 3).map(({ mode }) => mode)).toEqual([0x107, 0x104, 0x107]);
});

test("errors, a vanished device and a dead worker are each reported once, and the look returns", async () => {
  const { found, hex } = await run("faults");
  const problems = ["EIO", "does not exist", "exited"].map((text) => expect.stringContaining(text));
  expect(found.errors).toEqual(problems);
  expect(found.faults.filter(Boolean)).toEqual(problems);
  expect(hex).toEqual(Array(3).fill("ff00000180fe102040"));
});

test("a stalled bus is not a hang, and ends on the newest frame", async () => {
  const { found, hex } = await run("stalled");
  expect(found).toEqual({ faults: [], restarts: 0 });
  expect(hex.length).toBeLessThan(10);
  expect(hex.at(-1)).toStartWith("020000");
});
