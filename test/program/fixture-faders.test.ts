import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import { startGateway } from "../support/gateway.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

const [SPOT, WASH, RACK, STRIP] = [1, 2, 3, 4].map((device) => `7ff0:0000000${device}`);
let gateway: Awaited<ReturnType<typeof startGateway>>, api: ReturnType<typeof apiAt>;

beforeAll(async () => {
  const responder = [
    { model: "moving-light", uid: SPOT, address: 11 },
    { model: "moving-light", uid: WASH, address: 21 },
    { model: "dimmer", uid: RACK, address: 101, channels: 2 },
    { model: "pixels", uid: STRIP, chip: "sk6812", pixels: 130, spi: "simulated", universe: 2, address: 5 },
  ];
  gateway = await startGateway({ ...WEB, responder });
  api = apiAt(urlOf(gateway));
});
afterEach(() => api.post("faders", { universe: 1, levels: null }));
afterAll(() => gateway?.[Symbol.asyncDispose]());

const fade = (fixture, levels) => api.post("faders", { fixture, levels });
const levelsOf = async (universe) => (await api.read(`levels?universes=${universe}`))[0].levels;
const lit = async () => (await levelsOf(1)).flatMap((level, at) => (level ? `${at + 1}=${level}` : [])).join(" ");
const fadersOf = async (id) => (await api.read(`outputs?fixtures=${id}`))[id].faders;
const move = (fixture, address) => api.rdm(fixture, "set", "DMX_START_ADDRESS", { address });

test("one fixture is released alone, and the last takes the faders out of the status", async () => {
  await fade(SPOT, { 1: 10, 4: 40 });
  await fade(`${RACK}/2`, { 1: 99 });
  expect([await lit(), await fadersOf(SPOT)]).toEqual(["11=10 14=40 102=99", { levels: { 1: 10, 4: 40 } }]);
  await fade(SPOT, null);
  expect([await lit(), await fadersOf(SPOT)]).toEqual(["102=99", undefined]);
  await fade(`${RACK}/2`, null);
  expect([await lit(), (await api.read("status")).faders]).toEqual(["", []]);
});

test("a fixture that has moved gives up its old slots, but not those that another fader has set since", async () => {
  await fade(WASH, { 1: 1, 2: 2, 3: 3 });
  await move(WASH, 31);
  expect(await fadersOf(WASH)).toEqual({ levels: {}, hasMoved: true });
  await api.post("faders", { universe: 1, levels: { 22: 22 } });
  await fade(WASH, { 1: 5 });
  expect(await lit()).toBe("22=22 31=5");
  await move(WASH, 41);
  await fade(WASH, null);
  expect(await lit()).toBe("22=22");
});

test("a colour fills an RGBW strip in all its universes, whatever its personality", async () => {
  const colour = () => api.post("faders", { fixture: STRIP, colour: "ff8010" });
  await colour();
  const pixels = (count) => Array(count).fill([239, 112, 0, 16]).flat();
  expect(await levelsOf(2)).toEqual([0, 0, 0, 0, ...pixels(127)]);
  expect(await levelsOf(3)).toEqual([...pixels(3), ...Array(500).fill(0)]);
  await api.rdm(STRIP, "set", "DMX_PERSONALITY", { personality: 2 });
  await colour();
  expect(await levelsOf(2)).toEqual([0, 0, 0, 0, ...pixels(1), ...Array(504).fill(0)]);
  expect((await api.read("status")).faders).toEqual([2]);
  await fade(STRIP, null);
  expect((await api.read("status")).faders).toEqual([]);
});

test.each([
  [{ fixture: SPOT, levels: { 1: 9, 5: 9 } }, 400, "has no slot 5"],
  [{ fixture: RACK, levels: { 1: 9 } }, 400, "not patched"],
  [{ fixture: SPOT, colour: "ff0000" }, 400, "not a pixel strip"],
  [{ fixture: STRIP, colour: "red" }, 400, "hexadecimal"],
  [{ fixture: "7ff0:00000099", levels: null }, 404, "no fixture"],
])("%j is refused, and sets nothing", async (order, status, cause) => {
  expect(await api.post("faders", order)).toEqual({ status, body: { error: expect.stringContaining(cause) } });
  expect((await api.read("status")).faders).toEqual([]);
});
