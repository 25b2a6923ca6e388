import { expect, test } from "bun:test";
import fc from "fast-check";
import { decodeAddress, encodeAddress } from "../../../protocol/artnet/address.ts";
import { decodeDmx, encodeDmx } from "../../../protocol/artnet/dmx.ts";
import { OpCode, opCodeOf } from "../../../protocol/artnet/header.ts";
import { decodePoll, decodePollReply, encodePoll, encodePollReply } from "../../../protocol/artnet/poll.ts";
import * as rdm from "../../../protocol/artnet/rdm.ts";
import { decodeBody, encodeFrame } from "../../../protocol/rdm/frame.ts";
import { FROM_OLA } from "./captured.ts";

const universe = fc.nat(32767);
const check = (...parts) => fc.assert(fc.property(...parts), { seed: 1 });

test("OLA's packets are read, and written back byte for byte", () => {
  const dmx = decodeDmx(FROM_OLA.dmx);
  expect(dmx).toEqual({ universe: 0x102, sequence: 0, physical: 0, slots: Uint8Array.of(255, 0, 16, 32) });
  expect(encodeDmx(dmx)).toEqual(FROM_OLA.dmx);
  expect(decodeTodRequestAndBack(FROM_OLA.todRequest)).toEqual([[0x102], FROM_OLA.todRequest]);
  const table = rdm.decodeTodData(FROM_OLA.todData);
  expect(table).toEqual({ universe: 0x103, bindIndex: 0, port: 2, total: 0, block: 0, uids: [] });
  expect(rdm.encodeTodData(table)).toEqual(FROM_OLA.todData);
  const request = decodeBody(FROM_OLA.rdm, rdm.RDM_BODY_AT);
  expect([rdm.decodeRdmUniverse(FROM_OLA.rdm), request.pid]).toEqual([0x102, 0x60]);
  expect(rdm.encodeRdm(0x102, encodeFrame(request))).toEqual(FROM_OLA.rdm);
  expect([opCodeOf(FROM_OLA.poll), decodePoll(FROM_OLA.poll)]).toEqual([OpCode.POLL, { replyOnChange: true }]);
});

function decodeTodRequestAndBack(packet) {
  const universes = rdm.decodeTodRequest(packet);
  return [universes, rdm.encodeTodRequest(universes)];
}

test("OLA's poll reply is read", () => {
  const reply = decodePollReply(FROM_OLA.pollReply);
  expect([FROM_OLA.pollReply.length, opCodeOf(FROM_OLA.pollReply)]).toEqual([239, OpCode.POLL_REPLY]);
  expect(reply).toMatchObject({ address: "10.77.0.1", mac: "ee:a3:55:24:b4:7b", indicator: "normal" });
  expect(reply).toMatchObject({ shortName: "Desk", longName: "Front of house", report: "#0001 [1] OLA" });
  expect(reply.ports.map((port) => port.universe)).toEqual([0x100, 0x100, 0x100, 0x100]);
});

test("a wrong ID, an old version and a cut packet are refused", () => {
  expect(opCodeOf(FROM_OLA.dmx.with(0, 0x61))).toBeUndefined();
  expect(opCodeOf(FROM_OLA.dmx.with(11, 13))).toBeUndefined();
  expect(decodeDmx(FROM_OLA.dmx.subarray(0, 18))).toBeUndefined();
  expect(rdm.decodeTodRequest(FROM_OLA.todRequest.subarray(0, 24))).toBeUndefined();
  expect(rdm.decodeTodData(FROM_OLA.todData.with(27, 1))).toBeUndefined();
  expect(() => rdm.encodeTodRequest([1, 257])).toThrow("one Net");
});

test.each([
  ["514 with 514 slots", 514, 514, 512],
  ["512 with 3 slots", 512, 3, 3],
  ["24 with its bytes swapped", 24 << 8, 24, 24],
  ["0 with 4 slots", 0, 4, 4],
  ["4 in a padded packet", 4, 512, 4],
])("an ArtDmx length of %s gives the slots that can be used", (_, stated, sent, used) => {
  const packet = Uint8Array.of(...FROM_OLA.dmx.subarray(0, 16), stated >> 8, stated, ...Array(sent).fill(7));
  expect(decodeDmx(packet).slots).toEqual(new Uint8Array(used).fill(7));
});

test("an ArtTodRequest that counts more universes than it holds gives those that it holds", () => {
  expect(rdm.decodeTodRequest(FROM_OLA.todRequest.with(23, 40).subarray(0, 25))).toEqual([0x102]);
});

test("names are cut between characters and always end in a NUL", () => {
  const change = { bindIndex: 3, shortName: "é".repeat(20), longName: "x".repeat(99), command: 4 };
  expect(decodeAddress(encodeAddress(change))).toEqual({
    ...change,
    shortName: "é".repeat(8),
    longName: "x".repeat(63),
  });
});

test("what is written is read back", () => {
  check(universe, fc.uint8Array({ minLength: 1, maxLength: 512, size: "max" }), (universe, slots) => {
    const read = decodeDmx(encodeDmx({ universe, sequence: 1, physical: 2, slots }));
    expect([read.universe, read.slots.length % 2, read.slots.subarray(0, slots.length)]).toEqual([universe, 0, slots]);
  });
  check(universe, universe, fc.boolean(), (first, last, flush) => {
    expect(decodePoll(encodePoll({ target: { first, last } }))).toEqual({ target: { first, last } });
    expect(rdm.decodeTodControl(rdm.encodeTodControl({ universe: first, flush }))).toEqual({ universe: first, flush });
  });
  check(fc.record({ universe, active: fc.boolean(), merging: fc.boolean(), ltp: fc.boolean() }), (port) => {
    const names = { shortName: "A", longName: "B", report: "C", indicator: "locate" };
    const reply = { address: "200.1.2.3", mac: "02:00:00:00:00:ff", bindIndex: 7, ...names, ports: [{ ...port }] };
    expect(decodePollReply(encodePollReply(reply))).toEqual(reply);
  });
});
