import { expect, test } from "bun:test";
import * as rdm from "footlight/rdm";
import { ManualClock } from "../../base/clock.ts";
import { RawAnswers } from "../../controller/artnet/raw-answers.ts";
import { openWire } from "../../controller/link-wire.ts";
import { UsbProDriver } from "../../drivers/usbpro/driver.ts";
import { RPIDMX512, SimulatedUsbPro } from "../support/simulated-usb-pro.ts";

const [source, uid] = [0x7ff0_ffff_ff00, 0x4c55_0000_0001];
const get = (transaction, parameter = rdm.DEVICE_LABEL) =>
  rdm.getRequest(parameter, { source, destination: uid, transaction });
const answer = (request, fields = {}, overrides = {}) =>
  rdm.encodeFrame({ ...rdm.ackResponse(request), ...fields }, overrides);
const DUE = { expectsSilence: false };

const WRONG = {
  source: answer(get(7), { source: uid + 1 }),
  destination: answer(get(7), { destination: 5 }),
  "pair of UIDs": answer(get(7), { source, destination: uid }),
  "transaction number": answer(get(7), { transaction: 99 }),
  checksum: answer(get(7), {}, { checksum: 1 }),
  length: answer(get(7), {}, { length: 60 }),
};

/** The real driver and a simulated interface, whose cable gives these answers in turn. */
function usbLine(answers, hardware = {}) {
  const clock = new ManualClock();
  const cable = (_, listen) => listen(answers.shift());
  const usbPro = new SimulatedUsbPro({ clock, write: (bytes) => driver.receive(bytes), cable, ...hardware });
  const write = (bytes) => usbPro.receive(bytes) ?? bytes.length;
  const driver = new UsbProDriver({ clock, write, probe: true, onReady() {}, onFailure: expect.unreachable }).start();
  clock.advance(100);
  return (request, options) => {
    const startedAt = clock.now();
    const heard = [];
    driver.exchange(rdm.encodeFrame(request), (bytes) => heard.push(bytes), options);
    while (heard.length === 0) clock.advance(1);
    return { heard: heard[0], ms: clock.now() - startedAt };
  };
}

test.each(Object.entries(WRONG))("an answer with the wrong %s comes as it is, by USB and by Art-Net", (_, wrong) => {
  expect(usbLine([wrong])(get(7)).heard).toEqual(wrong);
  const wait = new RawAnswers().expect(rdm.encodeFrame(get(7)), "node");
  expect(wait.hear(wrong) ?? wait.timeOut()).toEqual(wrong);
});

test("by USB, an answer with a wrong start code is heard, and another sender's DMX is not", () => {
  const wrong = answer(get(7)).with(0, 0xcd);
  const send = usbLine([wrong, new Uint8Array(40)]);
  expect([send(get(7)).heard, send(get(8)).heard]).toEqual([wrong, undefined]);
});

test("an answer that comes after its silence was reported is not the next request's", () => {
  const send = usbLine([undefined, answer(get(7))]);
  expect([send(get(7)).heard, send(get(8)).heard]).toEqual([undefined, undefined]);

  const answers = new RawAnswers();
  answers.expect(rdm.encodeFrame(get(7)), "node").timeOut();
  const second = answers.expect(rdm.encodeFrame(get(8)), "node");
  expect([second.hear(answer(get(7))), second.hear(answer(get(8)))]).toEqual([undefined, answer(get(8))]);
  expect(answers.expect(rdm.encodeFrame(get(9)), "node").hear(answer(get(8)))).toBeUndefined();
});

test("by Art-Net, another controller's exchange with the same fixture is passed over", () => {
  const wait = new RawAnswers().expect(rdm.encodeFrame(get(7)), "node");
  const theirs = { ...get(7), source: 5 };
  expect(wait.hear(rdm.encodeFrame(theirs)) ?? wait.hear(answer(theirs)) ?? wait.timeOut()).toBeUndefined();
});

test("an interface that takes a second to report silence is hurried only where none is due", () => {
  const timeOf = (options) => usbLine([], RPIDMX512)(get(7), options).ms;
  expect(timeOf({ expectsSilence: true })).toBeLessThan(150);
  expect(timeOf(DUE)).toBeGreaterThan(1000);
});

/** A wire on a link of this kind, which gives these answers in turn. */
async function wireOn(kind, answers) {
  const sent = [];
  const link = {
    kindFor: async () => kind,
    sendFrame: async (frame) => sent.push(rdm.decodeFrame(frame).pid) && answers.shift(),
    exchange: async (request, check) => check(answers.shift(), request),
  };
  const wire = await openWire({ link, source, policy: { timeoutMs: 1000, retries: 2 } }, uid, new ManualClock());
  return { sent, send: (request, overrides) => wire.send(rdm.encodeFrame(request, overrides), DUE) };
}

test("over Art-Net silence is asked again, unless a second try would get the next part", async () => {
  const part = answer(get(7), { responseType: rdm.ResponseType.ACK_OVERFLOW });
  const { send, sent } = await wireOn("artnet", [undefined, undefined, part]);
  expect(await send(get(7))).toEqual(part);
  expect(sent.splice(0)).toEqual([rdm.DEVICE_LABEL.pid, rdm.DEVICE_INFO.pid, rdm.DEVICE_LABEL.pid]);
  expect([await send(get(8)), sent.splice(0).length]).toEqual(["unknown", 1]);
  expect([await send(get(9, rdm.DEVICE_INFO)), sent.length]).toEqual(["silence", 3]);
});

test("a damaged frame is unknown where a gateway would drop it", async () => {
  const replyOn = async (kind) => (await wireOn(kind, [])).send(get(7), { checksum: 1 });
  expect([await replyOn("interface"), await replyOn("footlight-stream")]).toEqual(["silence", "unknown"]);
});

test("RDMnet's joined answer is handed on whole, in parts", async () => {
  const data = Uint8Array.from({ length: 400 }, (_, at) => at);
  const { send } = await wireOn("rdmnet", [{ ...rdm.ackResponse(get(1)), data }]);
  const parts = [];
  for (const request of [get(7), get(8)]) parts.push(rdm.checkResponse(rdm.decodeFrame(await send(request)), request));
  expect(parts.map(({ responseType }) => responseType)).toEqual([rdm.ResponseType.ACK_OVERFLOW, rdm.ResponseType.ACK]);
  expect(parts.flatMap((part) => [...part.data])).toEqual([...data]);
});
