import { afterAll, expect, setDefaultTimeout, test } from "bun:test";
import { checkConfig } from "../../config/schema.ts";
import { ResponderRecorder } from "../../controller/clone.ts";
import { FootlightError } from "../../index.ts";
import * as rdm from "../../models/api/index.ts";
import { formatClone } from "../../protocol/clone/format.ts";
import { parseClone } from "../../protocol/clone/parse.ts";
import { testResponder } from "../../testing/index.ts";
import { tempFolder } from "../support/gateway.ts";

setDefaultTimeout(60_000);

const UID = 0x1234_0000_0001;

/** The controller that it is given can do nothing but GET. */
const recorderOf = (tested, before = () => {}) =>
  new ResponderRecorder(
    {
      async get(target, parameter, values) {
        before(parameter);
        return tested.get(parameter, values, { subDevice: target.subDevice });
      },
    },
    UID,
  );

const folder = tempFolder();
afterAll(() => folder[Symbol.dispose]());
const play = (text, keys) => testResponder(folder.write("clone.json", text), keys);

const cloneText = async (model, keys) => formatClone(await recorderOf(await testResponder(model, keys)).record());
const refusal = (asking) =>
  asking.then(
    () => "ACK",
    ({ reason }) => reason,
  );

test.each(["moving-light", "dimmer", "sensor", "network"])("a clone of a %s gives the same answers", async (model) => {
  const original = await recorderOf(await testResponder(model, { label: "Café", address: 17 })).record();
  const text = formatClone(original);
  expect(text).toContain('{"pid":"DEVICE_LABEL","values":{"label":"Café"}}');
  expect(await recorderOf(await play(text)).record()).toEqual(original);
});

test("address, label, personality and identify are live and kept; other SETs are write-protected", async () => {
  const clone = await play(await cloneText("moving-light"), { address: 5 });
  expect(await clone.get(rdm.DMX_START_ADDRESS)).toEqual({ address: 5 });
  const { footprint } = await clone.get(rdm.DMX_PERSONALITY_DESCRIPTION, { personality: 2 });
  await clone.set(rdm.DMX_PERSONALITY, { personality: 2 });
  await clone.set(rdm.DMX_START_ADDRESS, { address: 100 });
  await clone.set(rdm.DEVICE_LABEL, { label: "Copy" });
  await clone.restart();
  await clone.set(rdm.IDENTIFY_DEVICE, { on: true });
  expect(await clone.get(rdm.DEVICE_INFO)).toMatchObject({ address: 100, personality: 2, footprint });
  expect([await clone.get(rdm.DEVICE_LABEL), await clone.get(rdm.IDENTIFY_DEVICE)]).toEqual([
    { label: "Copy" },
    { on: true },
  ]);
  expect(await clone.get(rdm.SLOT_INFO)).toEqual({ slots: [] });
  expect(await refusal(clone.set(rdm.PAN_INVERT, { invert: true }))).toBe("WRITE_PROTECT");
});

test("a sensor can be reset and recorded, and stands still", async () => {
  const clone = await play(await cloneText("sensor"));
  const reading = await clone.get(rdm.SENSOR_VALUE, { sensor: 0 });
  await clone.set(rdm.RECORD_SENSORS, { sensor: 0xff });
  const { value } = reading;
  const renewed = { sensor: 0, value, lowest: value, highest: value, recorded: value };
  expect(await clone.set(rdm.SENSOR_VALUE, { sensor: 0 })).toEqual(renewed);
  expect(await refusal(clone.set(rdm.RECORD_SENSORS, { sensor: 99 }))).toBe("DATA_OUT_OF_RANGE");
});

const info = (address, footprint, subDeviceCount = 2) => ({
  pid: "DEVICE_INFO",
  values: {
    ...{ protocolVersion: 256, model: 1, category: 0, softwareVersion: 1, personality: 1, personalityCount: 1 },
    ...{ address, footprint, subDeviceCount, sensorCount: 0 },
  },
});
const file = (...devices) =>
  JSON.stringify({
    footlightClone: 1,
    uid: "1234:00000001",
    devices: devices.map(([subDevice, ...answers]) => ({ subDevice, answers })),
  });

test("sub-devices may differ and skip numbers, and a PID that the original lacks is unknown", async () => {
  const clone = await play(
    file([0, info(0xffff, 0)], [1, info(10, 1)], [3, info(40, 4), { pid: "0x8001", text: "hi" }]),
  );
  const recorded = await recorderOf(clone).record();
  expect(recorded.devices.map(({ subDevice }) => subDevice)).toEqual([0, 1, 3]);
  expect(await clone.get(rdm.DEVICE_INFO, {}, { subDevice: 3 })).toMatchObject({ address: 40, footprint: 4 });
  expect(await refusal(clone.get(rdm.DEVICE_INFO, {}, { subDevice: 2 }))).toBe("SUB_DEVICE_OUT_OF_RANGE");
  await clone.set(rdm.DMX_START_ADDRESS, { address: 7 }, { subDevice: 0xffff });
  expect(await clone.get(rdm.DMX_START_ADDRESS, {}, { subDevice: 3 })).toEqual({ address: 7 });
  const own = rdm.defineParameter({ name: "OWN", pid: 0x8001, get: { response: { text: rdm.field.text() } } });
  expect(await clone.get(own, {}, { subDevice: 3 })).toEqual({ text: "hi" });
  for (const asking of [
    () => clone.get(own),
    () => clone.get(rdm.PRODUCT_URL),
    () => clone.get(rdm.QUEUED_MESSAGE, { type: "error" }),
  ])
    expect(await refusal(asking())).toBe("UNKNOWN_PID");
});

test("a PID that is never answered is left out with a warning, but a fixture that goes away fails the clone", async () => {
  const light = await testResponder("moving-light");
  const silence = ({ name }) => {
    throw new FootlightError("no-answer", `${name}: no answer`);
  };
  const recorder = recorderOf(light, (parameter) => parameter.name === "LAMP_HOURS" && silence(parameter));
  expect(formatClone(await recorder.record())).not.toContain("LAMP_HOURS");
  expect(recorder.warnings).toEqual(["left out: LAMP_HOURS: no answer"]);
  let asked = 0;
  await expect(recorderOf(light, (parameter) => ++asked > 9 && silence(parameter)).record()).rejects.toThrow(
    "no answer",
  );
});

test.each([
  ["{", "not JSON"],
  ['{"name":"x"}', "not made by footlight clone"],
  [file([0]), "no whole answer to DEVICE_INFO"],
  [file([1, info(1, 1)]), "no root device"],
  [file([0, info(1, 1), info(1, 2)]), "answered twice"],
  [
    file([0, info(1, 1), { pid: "SLOT_INFO", values: { slots: [{ type: "primary", id: 1 }] } }]),
    '"offset" must be a whole number from 0 to 65535, but is missing',
  ],
  [file([0, info("one", 1)]), 'DEVICE_INFO: "address" must be a whole number'],
  [file([0, info(1, 1), { pid: "0x8001", data: "abc" }]), "0x8001: its data is not whole bytes"],
])("a faulty file is refused with the cause (%#)", (text, problem) => {
  expect(() => parseClone(text)).toThrow(problem);
});

const movingLight = await cloneText("moving-light", { label: "Spot" });
const LABEL_LINE = '{"pid":"DEVICE_LABEL","values":{"label":"Spot"}}';
const labelLine = movingLight.split("\n").findIndex((line) => line.includes(LABEL_LINE)) + 1;

test.each([
  ["in Latin-1", "436166e9"],
  ["in GBK", "d2a1cdb7b5c6"],
  ["with its accent apart", "43616665cc81"],
  ["padded with NULs", "53706f7400000000"],
  ["cut within a letter", "c3a9e781"],
])("a label %s comes back as the same bytes, until another is set", async (_, hex) => {
  const clone = await play(movingLight.replace(LABEL_LINE, `{"pid":"DEVICE_LABEL","data":"${hex}"}`));
  const data = { data: rdm.field.bytes() };
  const raw = rdm.defineParameter({ name: "RAW", pid: rdm.DEVICE_LABEL.pid, get: { response: data } });
  expect((await clone.get(raw)).data.toHex()).toBe(hex);
  await clone.set(rdm.DEVICE_LABEL, { label: "Neué" });
  expect((await clone.get(raw)).data.toHex()).toBe("4e6575c3a9");
});

test.each([
  [`${LABEL_LINE},`, LABEL_LINE, 1, "expected a comma or ] at the end of the line before"],
  ['"values":{"label":"Spot"}', '"valeus":{"label":"Spot"}', 0, 'valeus: unknown key. Did you mean "values"?'],
  ['"pid":"DEVICE_LABEL"', '"pdi":"DEVICE_LABEL"', 0, 'pdi: unknown key. Did you mean "pid"?'],
  ['"pid":"DEVICE_LABEL"', '"pid":130', 0, "pid: 130 is not allowed; it takes text in double quotes"],
  ['"pid":"DEVICE_LABEL"', '"pid":"DEVICE_LABLE"', 0, 'Did you mean "DEVICE_LABEL"?'],
  ['{"label":"Spot"}', '{"lable":"Spot"}', 0, 'Did you mean "label"?'],
  ['{"label":"Spot"}', '{"label":"Spot","label":"Wash"}', 0, '"label" is given twice'],
])("%s typed as %s is refused with its line", (right, wrong, linesOn, cause) => {
  const parse = () => parseClone(movingLight.replace(right, wrong));
  expect(parse).toThrow(`line ${labelLine + linesOn}: `);
  expect(parse).toThrow(cause);
});

test("a PID may have 1,024 answers, and no more", () => {
  const answers = (count) =>
    Array.from({ length: count }, (_, at) => `{"pid":"0x9000","request":"${(0x1000 + at).toString(16)}","data":""}`);
  const parse = (count) => parseClone(movingLight.replace(LABEL_LINE, answers(count).join()));
  expect(parse(1024).devices[0].answers.filter(({ pid }) => pid === 0x9000)).toHaveLength(1024);
  expect(() => parse(1025)).toThrow("over the limit of 1024 answers");
});

test("text that was edited to be too long is cut with a warning", async () => {
  const model = folder.write("long.json", movingLight.replace('"label":"Spot"', `"label":"${"é".repeat(17)}"`));
  const { warnings } = await checkConfig({ responder: [{ model }] }, folder.path);
  expect(warnings).toEqual([expect.stringContaining("DEVICE_LABEL: its label is cut to the 32 bytes")]);
});
