import { expect, test } from "bun:test";
import fc from "fast-check";
import * as sacn from "../../../protocol/sacn/packet.ts";
import { cidOf, sacnData } from "../../support/network.ts";

/** OLA 0.10.9 sending the levels 1, 2, 3 on universe 7. */
const FROM_OLA = Uint8Array.fromHex(
  "001000004153432d45312e313700000070710000000403c85a5bd23849a6b76b38ddffd20396705b00000002" +
    "4f4c4120536572766572".padEnd(128, "0") +
    "64000000000007700e02a100000001000400010203",
);

test("OLA's packet is read, and written back byte for byte", () => {
  const packet = sacn.decodeSacn(FROM_OLA);
  expect(packet).toMatchObject({ universe: 7, priority: 100, startCode: 0, slots: Uint8Array.of(1, 2, 3) });
  expect(sacn.sourceName(packet)).toBe("OLA Server");
  expect(sacn.encodeSacnData(packet)).toEqual(FROM_OLA);
  expect([7, 63999].map(sacn.multicastGroup)).toEqual(["239.255.0.7", "239.255.249.255"]);
});

test("a sync packet has E1.31's layout", () => {
  const sync = { cid: cidOf("Desk"), sequence: 5, syncAddress: 0x1f1a };
  const packet = sacn.encodeSacnSync(sync);
  expect(packet.subarray(16).toHex()).toBe(`702100000008${sync.cid.toHex()}700b00000001051f1a0000`);
  expect(sacn.decodeSacn(packet)).toEqual({ type: "sync", ...sync });
  expect(sacn.decodeSacn(packet.with(43, 2))).toEqual({ type: "other" });
});

test("what has no slots left or is out of range is refused, with the reason", () => {
  for (let size = 0; size <= 126; size++) expect(sacn.decodeSacn(FROM_OLA.subarray(0, size))).toBeUndefined();
  const packets = [{ universe: 0 }, { universe: 64000 }, { priority: 201 }].map(sacnData);
  expect(packets.map(sacn.decodeSacn)).toEqual([undefined, undefined, undefined]);
  expect(packets.map(sacn.explainMalformed).join()).toMatch(/universe 0.*too high a universe.*priority is above 200/);
});

test("a wrong property count or preamble size loses no levels", () => {
  const slotsOf = (packet) => [...sacn.decodeSacn(packet).slots];
  expect(slotsOf(FROM_OLA.with(123, 2).with(124, 1))).toEqual([1, 2, 3]);
  expect(slotsOf(FROM_OLA.with(1, 1))).toEqual([1, 2, 3]);
  expect(slotsOf(sacnData({ slots: Array(514).fill(7) }))).toEqual(Array(512).fill(7));
});

test("sequence numbers compare modulo 256", () => {
  const property = fc.property(fc.nat(255), fc.nat(255), (last, behind) => {
    expect(sacn.isInSequence(last, (last - behind) & 0xff)).toBe(behind >= 20);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
