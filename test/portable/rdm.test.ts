import { expect, test } from "bun:test";
import * as rdm from "footlight/rdm";
import * as main from "../../index.ts";
import { FROM_OLA } from "../protocol/artnet/captured.ts";

const { artnet, hostLink, sacn, usbPro, toHex, fromHex } = rdm;
const header = { source: rdm.parseUid("7a70:01004d0a"), destination: rdm.makeUid(0x7ff0, 1) };

test("under Bun, its classes and parameters are those of `footlight`", () => {
  expect(rdm.FootlightError).toBe(main.FootlightError);
  expect(rdm.DEVICE_INFO).toBe(main.DEVICE_INFO);
  expect(main.nack("WRITE_PROTECT")).toBeInstanceOf(rdm.Nack);
});

test("a GET in an ArtRdm is what OLA sends, byte for byte, and decodes again", () => {
  const request = rdm.getRequest(rdm.DEVICE_INFO, header);
  expect(artnet.encodeRdm(0x102, rdm.encodeFrame(request))).toEqual(FROM_OLA.rdm);
  const { universe, frame } = artnet.decode(FROM_OLA.rdm);
  expect([universe, rdm.sameMessage(rdm.decodeFrame(frame), request)]).toEqual([0x102, true]);
});

test("each Art-Net packet of OLA's decodes as its own type", () => {
  for (const [type, packet] of Object.entries(FROM_OLA)) expect(artnet.decode(packet).type).toBe(type);
  expect(artnet.decode(FROM_OLA.todRequest).universes).toEqual([0x102]);
  expect(artnet.decode(artnet.encodeSync())).toEqual({ type: "sync" });
  expect(artnet.decode(artnet.encodeTodControl({ universe: 3, flush: true }))).toMatchObject({ type: "todControl" });
  expect(artnet.decode(FROM_OLA.dmx.with(9, 0x97))).toEqual({ type: "other", opCode: 0x9700 });
  expect([artnet.decode(FROM_OLA.dmx.subarray(0, 18)), artnet.decode(Uint8Array.of(1))]).toEqual([
    undefined,
    undefined,
  ]);
  expect(sacn.decode(FROM_OLA.dmx)).toBeUndefined();
});

test("UIDs go to and from bytes, and a vendorcast reaches one manufacturer", () => {
  expect(toHex(rdm.uidToBytes(header.source))).toBe("7a7001004d0a");
  expect(rdm.uidFromBytes(fromHex("00 7a 70 01 00 4d 0a"), 1)).toBe(header.source);
  const all = rdm.vendorcast(0x7a70);
  expect([header.source, header.destination].map((uid) => rdm.isDirectedTo(all, uid))).toEqual([true, false]);
});

test.each([
  [() => rdm.makeUid(0x10000, 1), "the manufacturer ID must be a whole number from 0 to 65535, not 65536"],
  [() => rdm.makeUid(1, -1), "the device ID"],
  [() => rdm.uidFromBigInt(1n << 48n), "48 bits"],
  [() => rdm.uidFromBytes(new Uint8Array(5)), "5 bytes do not hold a UID"],
  [() => rdm.getRequest(rdm.DEVICE_INFO, { ...header, destination: "7ff0:00000001" }), "parseUid reads text"],
  [() => rdm.getRequest(rdm.DEVICE_INFO, { ...header, transaction: 256 }), "transaction must be"],
  [() => rdm.setRequest(rdm.DEVICE_INFO, header), "DEVICE_INFO has no SET"],
  [() => rdm.makeRequest({ ...header, commandClass: 0x30, pid: 1, data: new Uint8Array(232) }), "0 to 231"],
  [() => rdm.nackResponse(rdm.getRequest(rdm.DEVICE_INFO, header), "NO"), '"NO" is not a NACK reason'],
])("what cannot go on the wire is refused (%#)", (make, message) => {
  expect(make).toThrow(message);
});

test("responses: a NACK's reason, another PID, and parts that join again", () => {
  const request = rdm.getRequest(rdm.QUEUED_MESSAGE, header, { type: "error" });
  const refusal = rdm.nackResponse(request, "WRITE_PROTECT");
  const reasons = [refusal, { ...refusal, data: fromHex("8001") }, rdm.timerResponse(request, 400)];
  expect(reasons.map(rdm.nackReasonOf)).toEqual(["WRITE_PROTECT", 0x8001, undefined]);

  const long = Uint8Array.from({ length: 500 }, (_, at) => at);
  const whole = rdm.responseWithPid(request, 0x8000, long);
  const parts = rdm.splitResponse(whole);
  expect(parts.map(({ pid, responseType, data }) => [pid, responseType, data.length])).toEqual([
    [0x8000, 3, 231],
    [0x8000, 3, 231],
    [0x8000, 0, 38],
  ]);
  expect(parts.reduce((first, next) => rdm.joinResponses(first, next))).toEqual(whole);
});

test("discovery requests take a port ID", () => {
  const requests = [rdm.dubRequest(1, 0, 9, 5, 2), rdm.muteRequest(1, 2, 5, 2), rdm.unMuteRequest(1, 2, 5, 2)];
  for (const request of requests) expect(toHex(rdm.encodeFrame(request).subarray(15, 17))).toBe("0502");
});

test("stream decoders give whole messages, which outlive the caller's buffer", () => {
  const decoder = usbPro.decoder();
  const buffer = fromHex("00 7e 06 02 00 00 ff e7 7e 0a");
  const found = decoder.push(buffer);
  buffer.fill(0);
  expect([...found, ...decoder.push(fromHex("00 00 e7"))]).toEqual([
    { label: usbPro.Label.SEND_DMX, data: fromHex("00ff") },
    { label: usbPro.Label.SERIAL_NUMBER, data: fromHex("") },
  ]);

  const requests = hostLink.requestDecoder();
  const request = { token: 7, command: hostLink.Command.GET_FLAGS, payload: fromHex("") };
  expect(requests.push(Uint8Array.of(0x5a, 0, 0, 0, 99, 0, ...hostLink.encodeRequest(request)))).toEqual([]);
  expect(requests.flush()).toEqual([request]);
  expect(hostLink.responseDecoder().push(fromHex("5a 07 f2 00 01 00 00 02 04 a5"))).toMatchObject([
    { token: 7, status: hostLink.STATUS_FLAGS_CHANGED, payload: Uint8Array.of(hostLink.FLAG_BITS.txError) },
  ]);
});
