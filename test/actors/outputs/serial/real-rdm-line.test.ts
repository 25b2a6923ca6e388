import { expect, test } from "bun:test";
import { discoverLine } from "../../../../controller/line-discovery.ts";
import { searchLine } from "../../../../controller/search-line.ts";
import { consecutive } from "../../../support/discovery-line.ts";
import { simulatedLine } from "../../../support/simulated-line.ts";

const UIDS = consecutive(10);

async function searched(options = {}) {
  const line = simulatedLine({ fixtures: UIDS, ...options });
  await line.settle(line.rdm.discover("full"));
  const changes = [];
  line.rdm.onChange(() => changes.push(line.rdm.uids));
  return Object.assign(line, { changes });
}

test("background discovery announces fixtures that come and go, and nothing else", async () => {
  const line = await searched({ intervalMs: 30_000 });
  await line.run(31_000);
  expect(line.changes).toEqual([]);
  line.usbPro.connect([...UIDS.slice(1), 0x7ff1_0000_0001]);
  await line.run(31_000);
  expect(line.changes).toEqual([[...UIDS.slice(1), 0x7ff1_0000_0001]]);
  expect(line.logged.slice(1)).toEqual(["line: found 7ff1:00000001", "line: lost 7ff0:00000001"]);
});

test("with background discovery off, the line is left alone", async () => {
  const line = await searched();
  await line.run(100);
  expect([line.clock.untilNext, line.rdm.discoversInBackground]).toEqual([undefined, false]);
});

test("one lost answer to a mute does not remove a known fixture", async () => {
  const line = await searched();
  const { write } = line.usbPro;
  line.usbPro.write = (bytes) => {
    if (bytes[1] !== 5) return write(bytes);
    line.usbPro.write = write;
  };
  await line.settle(line.rdm.discover("incremental"));
  expect(line.changes).toEqual([]);
});

test("a controller's own discovery in the middle of ours misses nobody, and nor does ours", async () => {
  const line = simulatedLine({ fixtures: UIDS });
  const ours = line.rdm.discover("full");
  await line.run(450);
  expect(line.rdm.discovering).toBe("full");
  const theirs = await line.settle(discoverLine(searchLine(line.ask, () => false)));
  await line.settle(ours);
  expect([theirs.uids, line.rdm.uids, line.rdm.discovering]).toEqual([UIDS, UIDS, undefined]);
});

test("a fixture that answers no mute is named once, and left out", async () => {
  const line = await searched({ fixtures: [{ uid: 5, neverAcks: true }, ...UIDS] });
  await line.settle(line.rdm.discover("full"));
  expect(line.rdm.uids).toEqual(UIDS);
  expect(line.logged.filter((text) => text.includes("left out 0000:00000005"))).toHaveLength(1);
});
