import { expect, test } from "bun:test";
import { MAX_TAGS } from "../../../actors/responders/standard/general.ts";
import * as rdm from "../../../index.ts";
import { version } from "../../../package.json";
import { testResponder } from "../../../testing/index.ts";

const { defineModel, defineParameter, field, handle } = rdm;
const plain = (more) => testResponder(defineModel({ id: 1, description: "Hazer", ...more }), { uid: "7ff0:0000002a" });

test("URLs have defaults that a model may replace, and the serial number is the UID", async () => {
  const rig = await plain({ urls: { firmware: "https://maker.example/fw" } });
  expect(await rig.get(rdm.PRODUCT_URL)).toEqual({ url: "https://footlight.example/models/hazer" });
  expect(await rig.get(rdm.FIRMWARE_URL)).toEqual({ url: "https://maker.example/fw" });
  expect(await rig.get(rdm.SERIAL_NUMBER)).toEqual({ serial: "7ff0:0000002a" });
  expect(() => plain({ urls: { product: "maker" } })).toThrow('"maker" in its urls is not a URL');
});

test("TEST_DATA counts up to 4,096 bytes, and loops data back", async () => {
  const rig = await plain();
  const { data } = await rig.get(rdm.TEST_DATA, { length: 4096 });
  expect([data.length, data.every((byte, at) => byte === at % 256)]).toEqual([4096, true]);
  await expect(rig.get(rdm.TEST_DATA, { length: 4097 })).rejects.toThrow("DATA_OUT_OF_RANGE");
  expect(await rig.set(rdm.TEST_DATA, { data: data.slice(0, 231) })).toEqual({ data: data.slice(0, 231) });
});

test("tags are a stored, bounded set, and each sub-device has its own", async () => {
  const rig = await plain({ subDevices: { model: defineModel({ id: 2, description: "Fan" }), count: 1 } });
  for (const tag of ["Bühne", "truss", "Bühne", "spare"]) await rig.set(rdm.ADD_TAG, { tag });
  await rig.set(rdm.REMOVE_TAG, { tag: "truss" });
  await expect(rig.set(rdm.REMOVE_TAG, { tag: "truss" })).rejects.toThrow("DATA_OUT_OF_RANGE");
  await expect(rig.set(rdm.ADD_TAG, { tag: "" })).rejects.toThrow("FORMAT_ERROR");
  await rig.restart();
  expect(new TextDecoder().decode((await rig.get(rdm.LIST_TAGS)).tags)).toBe("Bühne\0spare\0");
  expect(await rig.get(rdm.CHECK_TAG, { tag: "spare" })).toEqual({ present: true });
  expect(await rig.get(rdm.CHECK_TAG, { tag: "spare" }, { subDevice: 1 })).toEqual({ present: false });
  await rig.set(rdm.CLEAR_TAGS);
  for (let tag = 0; tag < MAX_TAGS; tag++) await rig.set(rdm.ADD_TAG, { tag: `${tag}`.padEnd(32, "x") });
  await expect(rig.set(rdm.ADD_TAG, { tag: "more" })).rejects.toThrow("BUFFER_FULL");
  expect((await rig.get(rdm.LIST_TAGS)).tags).toHaveLength(MAX_TAGS * 33);
});

test("CODE_VERSION is the runtime's, unless the model uses its number", async () => {
  const asked = defineParameter({ name: "OWN", pid: 0x8001, version: 3, get: { response: { text: field.text() } } });
  expect(await (await plain({ software: { id: 9, label: "9" } })).get(asked)).toEqual({ text: version });
  const rig = await plain({ parameters: [handle(asked, { get: () => ({ text: "mine" }) })] });
  expect(await rig.get(asked)).toEqual({ text: "mine" });
  expect(await rig.get(rdm.PARAMETER_DESCRIPTION, asked)).toMatchObject({ description: "OWN" });
  expect(await rig.get(rdm.METADATA_PARAMETER_VERSION, asked)).toEqual({ pid: 0x8001, version: 3 });
});

test("METADATA_JSON tells a manufacturer PID's fields", async () => {
  const steps = field.list(field.group({ level: field.u8({ max: 100, names: { auto: 255 } }), on: field.bool() }));
  const request = { mode: field.choice({ low: 1 }), peer: field.mac(), steps };
  const chase = defineParameter({ name: "CHASE", pid: 0x8100, description: "Chase", set: { request } });
  const rig = await plain({ parameters: [handle(chase, { set() {} })] });
  const ranges = [
    { minimum: 0, maximum: 100 },
    { minimum: 255, maximum: 255 },
  ];
  const subtypes = [
    { name: "level", type: "uint8", ranges, labels: [{ name: "auto", value: 255 }] },
    { name: "on", type: "boolean" },
  ];
  expect(JSON.parse((await rig.get(rdm.METADATA_JSON, chase)).json)).toEqual({
    ...{ name: "CHASE", displayName: "Chase", manufacturer_id: 0x7ff0, pid: 0x8100, version: 1 },
    set_request_subdevice_range: ["root"],
    set_request: [
      { name: "mode", type: "uint8", labels: [{ name: "low", value: 1 }], restrictToLabeled: true },
      { name: "peer", type: "bytes", format: "mac-address" },
      { name: "steps", type: "list", itemType: { type: "compound", subtypes } },
    ],
    set_response: [],
  });
  await expect(rig.get(rdm.METADATA_JSON, rdm.DEVICE_INFO)).rejects.toThrow("DATA_OUT_OF_RANGE");
});
