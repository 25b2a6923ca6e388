import { expect, test } from "bun:test";
import { dubRequest, encodeDubReply, unMuteRequest } from "../../../protocol/rdm/discovery.ts";
import { checkResponse, decodeFrame, encodeFrame } from "../../../protocol/rdm/frame.ts";
import { ALL_DEVICES } from "../../../protocol/rdm/uid.ts";
import { COLLISIONS, consecutive, scattered } from "../../support/discovery-line.ts";
import { getInfo, simulatedLine } from "../../support/simulated-line.ts";

const look = (level) => new Uint8Array(512).fill(level);
const ascending = (uids) => uids.toSorted((a, b) => a - b);
const FEW = ascending([...consecutive(12), ...scattered(8)]);
const [FIRST] = FEW;

async function discoverUnderLevels(line) {
  line.driver.send(look(7));
  const start = line.clock.now();
  await line.settle(line.rdm.discover("full"));
  return line.refreshSince(start);
}

// The limits are the requests of OLA 0.10.9's DiscoveryAgent on the same fixtures.
test.each([
  ["consecutive", "overlaid", consecutive(200), 1127],
  ["consecutive", "phantom", consecutive(200), 842],
  ["scattered", "garbled", scattered(200), 1793],
])(
  "200 %s UIDs with %s collisions are found in no more requests than OLA's, under 25 whole frames a second",
  async (_, collision, fixtures, limit) => {
    const line = simulatedLine({ fixtures, collision: COLLISIONS[collision] });
    const { least } = await discoverUnderLevels(line);
    expect(line.rdm.uids).toEqual(ascending(fixtures));
    expect(line.usbPro.requests.length).toBeLessThanOrEqual(limit);
    expect(least).toBeGreaterThanOrEqual(25);
    expect([line.usbPro.cutFrames, line.usbPro.overlaps]).toEqual([0, 0]);
  },
);

test.each([
  ["a Mk2 that sends no time-out behind a DUB's answer", { firmware: [4, 15], faults: { noTimeoutAfterDub: true } }],
  ["older firmware that does the same", { faults: { noTimeoutAfterDub: true } }],
  ["new firmware that does send it", { firmware: [4, 16] }],
  ["an interface that never sends a time-out", { faults: { noTimeouts: true } }],
  ["another sender's DMX among the answers", { faults: { otherDmx: true } }],
  ["answers that come byte by byte", { faults: { oneByteAtATime: true } }],
  ["a fixture that answers broadcasts", { fixtures: [{ uid: FIRST, answersBroadcasts: true }, ...FEW.slice(1)] }],
  ["a fixture that will not mute", { fixtures: [{ uid: FIRST, staysUnMuted: true }, ...FEW.slice(1)] }],
])("discovery and levels survive %s", async (_, hardware) => {
  const line = simulatedLine({ fixtures: FEW, collision: COLLISIONS.overlaid, ...hardware });
  const { mean } = await discoverUnderLevels(line);
  expect(line.rdm.uids).toEqual(FEW);
  expect(mean).toBeGreaterThanOrEqual(25);
  expect(line.usbPro.overlaps).toBe(0);
});

test("levels come back after an interface that threw them away has at last reported silence", async () => {
  const line = simulatedLine({ fixtures: FEW, faults: { timeoutMs: 1000 } });
  await discoverUnderLevels(line);
  expect(line.rdm.uids).toEqual(FEW);
  line.driver.send(look(9));
  await line.run(950);
  expect(line.usbPro.frames.at(-1).slots).toEqual(look(9));
});

test.each([0, 19, 231])(
  "steady GETs of %d bytes leave 25 whole frames a second, with the newest levels",
  async (size) => {
    const line = simulatedLine({ fixtures: FEW });
    line.usbPro.answerSize = size;
    const start = line.clock.now();
    let answered = 0;
    for (let transaction = 0; line.clock.now() < start + 4000; transaction = ++answered & 0xff) {
      line.driver.send(look(transaction));
      const request = getInfo(FIRST, { transaction });
      expect(checkResponse(decodeFrame(await line.settle(line.ask(request))), request).data).toHaveLength(size);
      await line.run(0.5);
    }
    expect(line.refreshSince(start).least).toBeGreaterThanOrEqual(25);
    expect(answered / 4).toBeGreaterThan(size > 100 ? 24 : 50);
    expect(line.usbPro.cutFrames).toBe(0);
    await line.run(30);
    expect(line.usbPro.frames.at(-1).slots).toEqual(look((answered - 1) & 0xff));
  },
);

test("a shorted line is reported, keeps its table, and recovers alone", async () => {
  const line = simulatedLine({ fixtures: FEW });
  await line.settle(line.rdm.discover("full"));
  line.usbPro.faults.shorted = true;
  expect(await line.settle(line.ask(getInfo(FIRST)))).toBeUndefined();
  const start = line.clock.now();
  await line.settle(line.rdm.discover("full"));
  expect(line.clock.now() - start).toBeLessThan(10_000);
  expect(line.services.health.problems.get("line RDM")).toContain("check the cable for a short");
  expect(line.rdm.uids).toEqual(FEW);
  line.usbPro.faults.shorted = false;
  line.usbPro.connect(FEW.slice(1));
  await line.run(() => line.services.health.problems.size === 0, 10_000);
  // The fixture that has gone meanwhile is given 20 s to answer.
  await line.run(21_000);
  expect(line.rdm.uids).toEqual(FEW.slice(1));
});

test("an interface that stops answering fails the line, and its request meets silence", async () => {
  const line = simulatedLine({ fixtures: FEW });
  line.usbPro.faults.wedged = true;
  expect(await line.settle(line.ask(getInfo(FIRST)))).toBeUndefined();
  expect(line.failure).toContain("stopped answering");
  expect(line.clock.untilNext).toBeUndefined();
});

test("a device that never answers is named as no USB Pro, and gets no levels", async () => {
  const line = simulatedLine({ faults: { wedged: true } });
  line.driver.send(look(1));
  await line.run(() => line.failure, 3300);
  expect(line.failure).toContain('via = "open-dmx"');
  expect(line.failure).toContain("baud = 250000");
});

test("without a probe, levels go out at once", async () => {
  const line = simulatedLine({ probe: false });
  expect(line.identity).toEqual({});
  line.driver.send(look(1));
  await line.run(23);
  expect(line.usbPro.frames).toHaveLength(1);
});

test("an answer that comes after its request was given up on is not taken for the next one's", async () => {
  const line = simulatedLine({ fixtures: FEW });
  const late = [];
  const { write } = line.usbPro;
  line.usbPro.write = (bytes) => (bytes[1] === 5 ? late.push(bytes) : write(bytes));
  expect(await line.settle(line.ask(getInfo(FIRST, { transaction: 1 })))).toBeUndefined();
  line.usbPro.write = write;
  const next = line.ask(getInfo(ALL_DEVICES - 1, { transaction: 2 }));
  write(late[0]);
  expect(await line.settle(next)).toBeUndefined();
});

test("a pause takes DMX off the line, and leaves no timer running", async () => {
  const line = simulatedLine();
  line.driver.send(look(1));
  await line.run(100);
  line.driver.pause();
  await line.run(2);
  expect(line.clock.untilNext).toBeUndefined();
  line.driver.send(look(2));
  await line.run(23);
  expect(line.usbPro.frames.at(-1).slots).toEqual(look(2));
});

test("a flood, and a terminal that takes little, end on the newest levels; one that takes nothing fails the line", async () => {
  const line = simulatedLine();
  let writes = 0;
  const receive = line.usbPro.receive.bind(line.usbPro);
  line.usbPro.receive = (bytes) => receive(bytes, writes++);
  for (let level = 0; level <= 200; level++) line.driver.send(look(level));
  expect(writes).toBeLessThan(5);
  line.room = 100;
  await line.run(10);
  line.driver.send(look(201));
  await line.run(120);
  expect(line.usbPro.frames.at(-1).slots).toEqual(look(201));
  line.room = 0;
  await line.run(() => line.failure, 4000);
  expect(line.failure).toContain("takes no more data");
});

test("closing in the middle of RDM leaves the interface with levels", async () => {
  const line = simulatedLine({ fixtures: FEW });
  line.driver.send(look(5));
  await line.settle(line.ask(getInfo(FIRST)));
  line.driver.close();
  const before = line.usbPro.frames.length;
  await line.run(60);
  expect(line.usbPro.frames.length).toBe(before + 2);
});

test("a gateway's virtual USB Pro is waited for, since a request may queue for the line behind it", async () => {
  const line = simulatedLine({ manufacturer: [0x7ff0, "Footlight"], fixtures: [7] });
  const ask = (request) => line.settle(new Promise((done) => line.driver.exchange(encodeFrame(request), done)));
  const { receive } = line.usbPro;
  // It answers questions about itself at once, and takes 300 ms to get a request onto its line.
  line.usbPro.receive = (bytes) => {
    const pass = () => receive.call(line.usbPro, bytes);
    return [7, 11].includes(bytes[1]) ? line.clock.setTimeout(pass, 300) : pass();
  };
  expect(await ask(dubRequest(9, 7, 7))).toEqual(encodeDubReply(7));
  expect(await ask(getInfo(ALL_DEVICES))).toBeUndefined();
  expect(await ask(getInfo(7))).toBeDefined();
  const start = line.clock.now();
  expect(await ask(unMuteRequest(9, 7))).toBeDefined();
  expect(line.clock.now() - start).toBeLessThan(400);
});
