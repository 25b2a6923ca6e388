import { expect, test } from "bun:test";
import { JSON_LINES } from "../../../../actors/gateway/capture/formats.ts";
import { CaptureWriter } from "../../../../actors/gateway/capture/writer.ts";
import { SimulatedRig } from "../../../../testing/rig.ts";
import { until } from "../../../support/until.ts";

const exchange = (universe) => ({ universe, via: "test", requestAt: 1, request: Uint8Array.of(0xcc) });
const SIZE = JSON_LINES.exchange(exchange(1)).length;

function start(limits, disk = async () => {}) {
  const { services, log, clock } = new SimulatedRig();
  const lines = [];
  const sink = async (bytes) => {
    await disk();
    lines.push(...Bun.JSONL.parse(bytes).map(({ universe, dropped }) => universe ?? `${dropped} dropped`));
  };
  const all = { waitingBytes: 1e6, fileBytes: 1e6, closeMs: 100, ...limits };
  const writer = new CaptureWriter(sink, JSON_LINES, services, all);
  const add = (...universes) => universes.map((universe) => writer.add(exchange(universe)));
  const dropped = async () => (await services.metrics.collect()).find(({ name }) => name.includes("capture")).value;
  return { writer, add, lines, log, clock, dropped };
}

test("what a slow disk has no room for is dropped, and the file, the log and the metric say how much", async () => {
  const { writer, add, lines, log, dropped } = start({ waitingBytes: 2 * SIZE });
  add(1, 2, 3, 4, 5);
  await until(() => lines.length === 2);
  add(6, 7, 8, 9);
  await writer.close();
  expect([lines, await dropped()]).toEqual([[1, 2, "3 dropped", 6, 7, "2 dropped"], 5]);
  expect(log).toEqual([expect.stringContaining("too slow"), "error: The capture is not whole"]);
});

test("a file stops growing at its limit", async () => {
  const { writer, add, lines, log } = start({ fileBytes: 2 * SIZE });
  add(1, 2, 3, 4);
  await writer.close();
  expect([lines, log[0]]).toEqual([[1, 2, "2 dropped"], expect.stringContaining("reached its limit")]);
});

test("a disk that fails ends the capture, and is reported once", async () => {
  const { writer, add, log, dropped } = start({}, () => Promise.reject(new Error("disk full")));
  add(1, 2);
  await until(() => log.length > 0);
  add(3);
  await writer.close();
  expect([log, await dropped()]).toEqual([
    [expect.stringContaining("disk full"), "error: The capture is not whole"],
    3,
  ]);
});

test("a disk that hangs does not hold up the stop", async () => {
  const { writer, add, log, clock } = start({}, () => new Promise(() => {}));
  add(1);
  const closed = writer.close();
  clock.advance(100);
  await closed;
  expect(log).toEqual(["error: The capture is not whole"]);
});
