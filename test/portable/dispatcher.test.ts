import { expect, test } from "bun:test";
import * as rdm from "footlight/rdm";

const { DEVICE_LABEL, DMX_START_ADDRESS, SUPPORTED_PARAMETERS, Dispatcher, getRequest, setRequest, nack } = rdm;
const uid = rdm.makeUid(0x7ff0, 1);
const to = (more = {}) => ({ source: 1, destination: uid, ...more });
const raw = (commandClass, pid, more) => rdm.makeRequest({ ...to(more), commandClass, pid });

const lamps = (options) =>
  new Dispatcher(options)
    .on(DMX_START_ADDRESS, { get: () => ({ address: 7 }) })
    .on(DEVICE_LABEL, {
      get: async (_, lamp) => ({ label: lamp.label }),
      set: ({ label }, lamp) => (lamp.locked ? nack("WRITE_PROTECT") : void Object.assign(lamp, { label })),
    })
    .onRaw(0x8000, {
      set: (request, lamp) =>
        lamp.locked ? rdm.nackResponse(request, "BUFFER_FULL") : rdm.timerResponse(request, 500),
    });

const outcome = (response) =>
  response && (rdm.nackReasonOf(response) ?? `${response.responseType}:${rdm.toHex(response.data)}`);

test.each([
  ["a handler's answer", getRequest(DEVICE_LABEL, to()), "0:41"],
  ["another UID", getRequest(DEVICE_LABEL, to({ destination: uid + 1 })), undefined],
  ["a broadcast GET", getRequest(DEVICE_LABEL, to({ destination: rdm.ALL_DEVICES })), undefined],
  ["the discovery class", raw(0x10, 0x9000), undefined],
  ["an unknown sub-device", raw(0x20, 0x9000, { subDevice: 1 }), "SUB_DEVICE_OUT_OF_RANGE"],
  ["a GET to all sub-devices", raw(0x20, 0x82, { subDevice: 0xffff }), "SUB_DEVICE_OUT_OF_RANGE"],
  ["no handler", raw(0x20, 0x9000), "UNKNOWN_PID"],
  ["the wrong class", raw(0x20, 0x8000), "UNSUPPORTED_COMMAND_CLASS"],
  ["data of the wrong size", raw(0x20, 0x82, { data: Uint8Array.of(1) }), "FORMAT_ERROR"],
  ["a raw handler's response", raw(0x30, 0x8000, { data: Uint8Array.of(1) }), "1:0005"],
  ["SUPPORTED_PARAMETERS, without the required", getRequest(SUPPORTED_PARAMETERS, to()), "0:00828000"],
])("%s", async (_, request, expected) => {
  expect(outcome(await lamps().dispatch(request, { uid, target: { label: "A" } }))).toBe(expected);
});

test("one dispatcher serves many responders, and a broadcast SET acts unanswered", async () => {
  const dispatcher = lamps();
  const request = setRequest(DEVICE_LABEL, to({ destination: rdm.vendorcast(0x7ff0) }), { label: "B" });
  const all = [uid, uid + 1, 5].map((each) => ({ uid: each, target: { label: "A" } }));
  for (const responder of all) expect(await dispatcher.dispatch(request, responder)).toBeUndefined();
  expect(all.map(({ target }) => target.label)).toEqual(["B", "B", "A"]);
});

test("sub-devices list the required PIDs, and one's refusal answers a SET to all", async () => {
  const subDevices = { dispatcher: lamps({ listRequired: true }), targets: [{ locked: true }, {}] };
  const ask = (request) => lamps().dispatch(request, { uid, target: {}, subDevices, messageCount: 3 });
  const listed = await ask(getRequest(SUPPORTED_PARAMETERS, to({ subDevice: 2 })));
  expect([outcome(listed), listed.messageCount]).toEqual(["0:0050008200f08000", 3]);
  expect(outcome(await ask(setRequest(DEVICE_LABEL, to({ subDevice: 0xffff }), { label: "C" })))).toBe("WRITE_PROTECT");
  expect(subDevices.targets).toEqual([{ locked: true }, { label: "C" }]);
  expect(outcome(await ask(raw(0x30, 0x8000, { subDevice: 0xffff })))).toBe("BUFFER_FULL");
});

test("SUPPORTED_PARAMETERS can be overridden, and a handler for what a PID lacks is refused", async () => {
  const dispatcher = lamps();
  const list = async () => outcome(await dispatcher.dispatch(getRequest(SUPPORTED_PARAMETERS, to()), { uid }));
  await list();
  dispatcher.on(SUPPORTED_PARAMETERS, { get: () => ({ pids: [0x1234] }) });
  expect(await list()).toBe("0:1234");
  expect(() => dispatcher.on(rdm.DEVICE_INFO, { set() {} })).toThrow("DEVICE_INFO has no SET");
});
