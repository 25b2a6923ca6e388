import { describe, expect, test } from "bun:test";
import { readU16 } from "../../../base/bytes.ts";
import { ResponderRecorder } from "../../../controller/clone.ts";
import { Guard } from "../../../controller/verify/guard.ts";
import { listChecks } from "../../../controller/verify/run.ts";
import { BUILTIN_MODELS } from "../../../models/builtin/index.ts";
import { hostFacts } from "../../../models/builtin/network/host.ts";
import { formatClone } from "../../../protocol/clone/format.ts";
import { dubRequest } from "../../../protocol/rdm/discovery.ts";
import { decodeFrame, encodeFrame } from "../../../protocol/rdm/frame.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES, readUid } from "../../../protocol/rdm/uid.ts";
import { testResponder } from "../../../testing/index.ts";
import { tempFolder } from "../../support/gateway.ts";
import { gdtf } from "../../support/show-files.ts";
import { bench, EVERYTHING, findings, MODELS, UID, withVerdict } from "./bench.ts";
import { acks, any, both, bytes, command, GET, get, ignores, nacks, SET, says, set } from "./fault-kit.ts";

const KEYS = {
  pixels: { chip: "apa102", pixels: 60, spi: "simulated" },
  inputs: { chip: "mcp23s08", spi: "simulated" },
};
/** The host's interfaces are read in real time. */
const withHost = ({ frame, line, rig }) => hostFacts(rig.clock.now()).then(() => line(frame));
const settingsOf = ({ rig }) => structuredClone(rig.firstResponder.devices.map(({ settings }) => settings));
const isSet = (frame) => ![0x10, 0x20, 0x21].includes(frame[20]);
const pidsSet = ({ frames }) => new Set(frames.filter(isSet).map((frame) => readU16(frame, 21)));
const verdictOf = ({ checks }, wanted) => checks.find(({ id }) => id === wanted).verdict;
const isUnMuted = async ({ line }) => (await line(dubRequest(9, UID, UID))) !== undefined;

async function expectSound(table, uidOf = () => UID) {
  const tested = await bench(table, withHost);
  const run = await tested.run(EVERYTHING, uidOf(tested.rig));
  expect([...findings(run), ...withVerdict(run, "unknown")]).toEqual([]);
  expect([run.stopped, withVerdict(run, "pass").length > 60]).toEqual([undefined, true]);
  expect(run.requests).toBe(tested.frames.length);
  return run;
}

describe("with every option on, nothing is found in", () => {
  test.each(BUILTIN_MODELS.map(({ name }) => name))("%s", (model) => expectSound({ model, ...KEYS[model] }));

  test("a device behind a proxy, which defers every answer", async () => {
    const run = await expectSound(MODELS.proxy, (rig) => rig.universes.port(1).uids.find((uid) => uid !== UID));
    expect(verdictOf(run, "timer.collected")).toBe("pass");
  });

  test("a GDTF fixture and a clone", async () => {
    using folder = tempFolder();
    await expectSound({ model: folder.write("spot.gdtf", gdtf()) });
    for (const model of ["moving-light", "dimmer", "sensor"]) {
      const original = await testResponder(model);
      // A real sensor has been lower and higher than it is.
      const aged = (told) => ("lowest" in told ? { ...told, lowest: told.value - 9, recorded: told.value - 1 } : told);
      const get = (to, parameter, values) => original.get(parameter, values, to).then(aged);
      const recording = await new ResponderRecorder({ get }, UID).record();
      await expectSound({ model: folder.write(`${model}.json`, formatClone(recording)) });
    }
  });
});

test("hours that count by themselves, a burn-in under way and a slot with no name are no faults", async () => {
  let hours = 100;
  const ticking = says(rdm.LAMP_HOURS, (told) => ({ hours: told.hours || hours++ }));
  const nameless = nacks(
    get(rdm.SLOT_DESCRIPTION, ({ data, subDevice }) => data.join() === "0,0" && subDevice === 0),
    "DATA_OUT_OF_RANGE",
  );
  const readOnly = nacks(set(rdm.LAMP_HOURS), "UNSUPPORTED_COMMAND_CLASS");
  expect(findings(await (await bench(MODELS.light, both(both(ticking, nameless), readOnly))).run())).toEqual([]);
  const burning = says(rdm.BURN_IN, (told) => ({ hours: Math.max(0, told.hours - 1) }));
  expect(findings(await (await bench(MODELS.rack, burning)).run())).toEqual([]);
});

describe("by default", () => {
  test("only sound GETs and mutes for its UID and DUBs of its UID leave, and it is left as it was", async () => {
    const tested = await bench(MODELS.rack);
    const before = settingsOf(tested);
    expect(findings(await tested.run({}))).toEqual([]);
    for (const request of tested.frames.map(decodeFrame)) {
      const range = [readUid(request.data), readUid(request.data, 6)];
      expect(request.pid === 1 ? range : [request.destination, UID]).toEqual([UID, UID]);
      expect([0x10, 0x20]).toContain(request.commandClass);
      expect([rdm.QUEUED_MESSAGE.pid, rdm.STATUS_MESSAGES.pid]).not.toContain(request.pid);
    }
    expect([settingsOf(tested), await isUnMuted(tested)]).toEqual([before, true]);
  });

  test("hundreds of sub-devices are counted, and only a few are checked", async () => {
    const tested = await bench({ model: "dimmer", channels: 300 });
    const run = await tested.run({});
    expect([findings(run), verdictOf(run, "sub-devices.count")]).toEqual([[], "pass"]);
    const labelled = tested.frames.filter((frame) => readU16(frame, 21) === rdm.SOFTWARE_VERSION_LABEL.pid);
    expect([...new Set(labelled.map((frame) => readU16(frame, 18)))]).toEqual([0, 1, 151, 300, 301, 0xffff]);
  });
});

test("the guard judges the bytes of a frame, damaged or not", () => {
  const refuses = (options, request, damage) =>
    new Guard(UID, options).refusal(encodeFrame(request, damage)) !== undefined;
  const [write, alone] = [{ write: true }, { alone: true }];
  const identify = command(SET, rdm.IDENTIFY_DEVICE, bytes(1));
  const info = command(GET, rdm.DEVICE_INFO);
  const cases = [
    [alone, { ...write, ...alone }, identify, { checksum: 0 }],
    [{}, write, identify],
    [alone, { ...write, ...alone }, { ...info, commandClass: 0x40 }],
    [write, alone, info, { checksum: 0 }],
    [write, alone, { ...info, destination: ALL_DEVICES }],
    [write, alone, { ...info, destination: UID + 1 }],
    [write, alone, dubRequest(9, UID, UID + 1)],
    [write, { risks: ["messages"] }, command(GET, rdm.STATUS_MESSAGES, bytes(2))],
    [{ ...write, ...alone }, { ...write, risks: ["reset"] }, command(SET, rdm.RESET_DEVICE)],
    [{ ...write, ...alone }, { ...write, risks: ["records"] }, command(SET, rdm.SENSOR_VALUE, bytes(0))],
    [{ risks: ["network"] }, { ...write, risks: ["network"] }, command(SET, rdm.DNS_HOSTNAME)],
    [{ ...write, ...alone }, { ...write, risks: ["makers"] }, command(SET, 0x8123)],
  ];
  for (const [without, allowing, ...frame] of cases)
    expect([refuses(without, ...frame), refuses(allowing, ...frame)]).toEqual([true, false]);
});

describe("with write", () => {
  test.each(["light", "rack"])("a %s gets SETs only after the hook, none risky, and is put back", async (model) => {
    const tested = await bench(MODELS[model]);
    const before = settingsOf(tested);
    const calls = [];
    const beforeFirstSet = async (touched) => void calls.push({ touched, sets: pidsSet(tested).size });
    await tested.run({ write: true, alone: true, beforeFirstSet });
    expect(calls).toMatchObject([{ sets: 0 }]);
    expect(calls[0].touched).toContainEqual({ subDevice: model === "rack" ? 2 : 0, pid: rdm.DMX_START_ADDRESS.pid });
    const risky =
      /^RESET|FACTORY|LAMP|POWER_(STATE|CYCLES)|LOCK_(PIN|STATE)$|(CAPTURE_)PRESET|PRESET_(PLAY|STATUS)|BURN|HOURS|PERFORM/;
    const names = Object.values(rdm)
      .filter(({ pid }) => pidsSet(tested).has(pid))
      .map(({ name }) => name);
    expect([names.includes("DEVICE_LABEL"), names.filter((name) => risky.test(name))]).toEqual([true, []]);
    expect([settingsOf(tested), await isUnMuted(tested)]).toEqual([before, true]);
  });

  test("a maker's PID that sounds like an action gets no SET", async () => {
    const [plain, action] = [
      await bench(MODELS.fan),
      await bench(MODELS.fan, says(rdm.PARAMETER_DESCRIPTION, { description: "Erase" })),
    ];
    for (const tested of [plain, action]) await tested.run({ write: true, alone: true });
    expect([pidsSet(plain).has(0x8010), pidsSet(action).has(0x8010)]).toEqual([true, false]);
  });

  test("a hook that rejects lets no SET out", async () => {
    const tested = await bench(MODELS.sensor);
    await expect(
      tested.run({ ...EVERYTHING, beforeFirstSet: () => Promise.reject(new Error("full")) }),
    ).rejects.toThrow("full");
    expect([pidsSet(tested).size, await isUnMuted(tested)]).toEqual([0, true]);
  });

  test("an abort puts back the value under test, and un-mutes", async () => {
    const stop = new AbortController();
    const tested = await bench(MODELS.light, ({ frame, request, line }) => {
      if (request && set(rdm.DEVICE_LABEL)(request) && request.data.length === 32) stop.abort();
      return line(frame);
    });
    const before = settingsOf(tested);
    const run = await tested.run({ write: true, signal: stop.signal });
    expect([run.stopped, verdictOf(run, "change.label"), findings(run)]).toEqual(["aborted", "skipped", []]);
    expect([settingsOf(tested), await isUnMuted(tested)]).toEqual([before, true]);
  });
});

test("what a link cannot show is unknown, and its losses are not the fixture's", async () => {
  const lossy = ignores((request) => any(request) && (request.transaction % 40 === 7 || request.data.length > 200));
  const run = await (
    await bench(MODELS.sensor, lossy, { silence: false, discovery: false, damagedFrames: false })
  ).run();
  expect(findings(run)).toEqual([]);
  for (const id of ["discovery.muted", "damaged.checksum", "address.others", "request.longest", "answer.given"])
    expect(verdictOf(run, id)).toBe("unknown");
});

test.each([
  [true, "pass"],
  [false, "fail"],
])(
  "an answer that is in parts only in another personality is broken off too (restarts: %p)",
  async (restarts, verdict) => {
    const inParts = async ({ request, frame, line, state, rig }) => {
      const reply = await line(frame);
      const isSlots = request && get(rdm.SLOT_INFO, ({ data, subDevice }) => data.length + subDevice === 0)(request);
      if (!isSlots && restarts) state.isMidAnswer = false;
      const whole = isSlots && decodeFrame(reply);
      if (!whole || rig.firstResponder.root.view.settings.personality === 1) return reply;
      state.isMidAnswer = !state.isMidAnswer;
      const part = state.isMidAnswer
        ? { responseType: 3, data: whole.data.slice(0, 5) }
        : { data: whole.data.slice(5) };
      return encodeFrame({ ...whole, ...part });
    };
    const only = ["overflow.restarts"];
    const run = await (await bench(MODELS.light, inParts)).run({ write: true, only });
    expect(verdictOf(run, "overflow.restarts")).toBe(verdict);
  },
);

describe("behind a gateway", () => {
  /** Nothing is answered for this long, each time that a request matches. */
  const away = (matches, ms) => (x) => {
    if (x.request && matches(x.request, x.state)) x.state.until = x.rig.clock.now() + ms;
    return x.rig.clock.now() < x.state.until ? undefined : x.line(x.frame);
  };
  const nth = (count, matches) => (request, state) => {
    state.seen = (state.seen ?? 0) + Number(matches(request));
    return matches(request) && state.seen === count;
  };
  const run = async (fault, options) => (await bench(MODELS.fan, fault, { ownLine: false })).run(options);

  test.each([
    ["a SET", nth(1, set(rdm.DEVICE_LABEL))],
    ["a DUB", nth(1, ({ pid }) => pid === 1)],
    ["an answer in parts", nth(2, get(rdm.METADATA_JSON))],
  ])("a line that is lost for 2 s at %s is no fault of the fixture", async (_, matches) => {
    const result = await run(away(matches, 2000));
    expect([findings(result), verdictOf(result, "fixture.keeps-running")]).toEqual([[], "unknown"]);
  });

  test("a line that stays lost ends the run, which says why and blames nobody", async () => {
    const result = await run(away(get(rdm.DEVICE_LABEL), Number.POSITIVE_INFINITY), { only: ["supported"] });
    expect([findings(result), result.stopped]).toEqual([[], "no-answer"]);
    expect(result.checks.at(-1).message).toEndWith("The fixture stopped, or the gateway lost its line.");
  });

  test("a fixture that restarts twice at the same request is at fault", async () => {
    const result = await run(away(get(rdm.DEVICE_LABEL), 2000), {});
    expect(verdictOf(result, "fixture.keeps-running")).toBe("fail");
  });
});

test("a fixture that makes every answer wait ends the run at its limit of time", async () => {
  const slow = ({ frame, line, rig }) => rig.advance(5000).then(() => line(frame));
  const run = await (await bench(MODELS.fan, slow)).run();
  expect([run.stopped, verdictOf(run, "fixture.keeps-running")]).toEqual(["out-of-time", "fail"]);
});

test("checks are chosen by group, waived by id, and reported in their order", async () => {
  const seen = [];
  const tested = await bench(MODELS.light, acks(set(rdm.DMX_PERSONALITY, ({ data }) => data[0] === 255)));
  const onProgress = ({ id }) => seen.push(id);
  const { checks } = await tested.run({ write: true, only: ["change"], waive: ["change.personality"], onProgress });
  const ids = listChecks()
    .map(({ id }) => id)
    .filter((id) => id.startsWith("change."));
  expect([checks.map(({ id }) => id), seen.slice(1, -1)]).toEqual([ids, ids]);
  expect(checks.at(-1)).toMatchObject({ verdict: "skipped", waived: "fail", subDevice: 0 });
});
