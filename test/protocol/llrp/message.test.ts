import { expect, test } from "bun:test";
import fc from "fast-check";
import { BROADCAST_CID, decodeLlrp, encodeLlrp } from "../../../protocol/llrp/message.ts";
import { COMPONENT_SCOPE } from "../../../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES } from "../../../protocol/rdm/uid.ts";

// Captured from ETC's LLRP manager and example device, version 1.0.0.8.
const PREAMBLE = "001000004153432d45312e3137000000";
const MANAGER = "497e486d-b3c3-4e38-9403-e711a79ae950";
const [PROBE, REPLY, SET_SCOPE] = [
  "f000620000000a497e486db3c34e389403e711a79ae950f0004b00000001fbad822cbd0c4d4cbdc87eabebc85aff00000001f0003001000000000000ffffffffffff00007ff0e2e0fb167ff0e498480c7ff0e939af9f7ff0ea27347fe5747d090395",
  "f000430000000a4c09ce57ae4b46fe89d04657136a56dcf0002c00000002497e486db3c34e389403e711a79ae95000000000f0001101e5747d0903950ab2223651d600",
  `f000a70000000a497e486db3c34e389403e711a79ae950f00090000000031ec2da7134af432e9037bd98c589470b00000005f00075cc01707ff0ea27347fe5742530bceb05010000003008005800017374616765${"00".repeat(58)}010a4d0001${"00".repeat(16)}22b80ba3`,
].map((hex) => Uint8Array.fromHex(PREAMBLE + hex));

test("ETC's packets are read, and written back byte for byte", () => {
  expect(decodeLlrp(PROBE)).toEqual({
    type: "probe",
    sender: MANAGER,
    destination: BROADCAST_CID,
    transaction: 1,
    lower: 0,
    upper: ALL_DEVICES,
    filter: 0,
    known: [0x7ff0_e2e0_fb16, 0x7ff0_e498_480c, 0x7ff0_e939_af9f, 0x7ff0_ea27_347f, 0xe574_7d09_0395],
  });
  const mac = Uint8Array.fromHex("0ab2223651d6");
  expect(decodeLlrp(REPLY)).toMatchObject({ destination: MANAGER, uid: 0xe574_7d09_0395, mac, componentType: 0 });
  const { data } = decodeLlrp(SET_SCOPE).message;
  const values = COMPONENT_SCOPE.set.request.decode(data);
  expect(values).toMatchObject({ slot: 1, scope: "stage", staticBroker: "ipv4", ipv4: "10.77.0.1", port: 8888 });
  expect(COMPONENT_SCOPE.set.request.encode(values)).toEqual(data);
  for (const packet of [PROBE, REPLY, SET_SCOPE]) expect(encodeLlrp(decodeLlrp(packet))).toEqual(packet);
});

test("a packet that is cut short is refused, as is a probe that lists more than 200 UIDs", () => {
  for (const packet of [PROBE, REPLY, SET_SCOPE])
    for (let size = 0; size < packet.length; size++) expect(decodeLlrp(packet.subarray(0, size))).toBeUndefined();
  expect(decodeLlrp(encodeLlrp({ ...decodeLlrp(PROBE), known: Array(201).fill(1) }))).toBeUndefined();
});

test("any probe comes back as it was", () => {
  const uid = fc.integer({ min: 0, max: ALL_DEVICES });
  const header = { sender: fc.uuid(), destination: fc.uuid(), transaction: fc.nat(0xffff_ffff) };
  const body = { lower: uid, upper: uid, filter: fc.nat(0xffff), known: fc.array(uid, { maxLength: 200 }) };
  const probes = fc.record({ type: fc.constant("probe"), ...header, ...body });
  fc.assert(
    fc.property(probes, (probe) => void expect(decodeLlrp(encodeLlrp(probe))).toEqual({ ...probe })),
    { seed: 1 },
  );
});
