import { expect, test } from "bun:test";
import fc from "fast-check";
import { encodeConfig, encodeStatus } from "../../../protocol/ddp/discovery.ts";
import { DdpFlag, emptyHeader, encodeDdp, readDdpHeader } from "../../../protocol/ddp/packet.ts";

function read(hex) {
  const header = emptyHeader();
  return readDdpHeader(Uint8Array.fromHex(hex.replaceAll(" ", "")), header) ?? header;
}

const jsonOf = (packet) => JSON.parse(new TextDecoder().decode(packet.subarray(10)));

test("a packet that LedFx sent is read, and built alike", () => {
  const sent = "41020b01000000000003000102";
  expect(read(sent)).toEqual({ flags: 0x41, sequence: 2, type: 0x0b, id: 1, offset: 0, length: 3, dataAt: 10 });
  expect(encodeDdp({ flags: DdpFlag.PUSH, sequence: 2, type: 0x0b }, Uint8Array.of(0, 1, 2)).toHex()).toBe(sent);
});

test.each([
  [
    "a timecode lies outside the length",
    "51 f1 00 01 fffffffe 0001 01020304 ff",
    { offset: 0xffff_fffe, sequence: 1, dataAt: 14 },
  ],
  ["a query has no data, whatever its length", "42 00 00 fb 00000000 0400", { id: 251, length: 0 }],
  ["the version may be left out", "01 00 01 01 00000000 0001 ff", { length: 1 }],
])("%s", (_, hex, expected) => {
  expect(read(hex)).toMatchObject(expected);
});

test.each([
  ["41 00 00 01 00000000 00", "shorter than"],
  ["51 00 00 01 00000000 0000 0102", "shorter than"],
  ["81 00 00 01 00000000 0000", "not DDP version 1"],
  ["41 00 00 01 00000000 0003 ffff", "less data"],
])("%s is refused", (hex, problem) => {
  expect(read(hex)).toContain(problem);
});

test("the data of a packet that is taken lies within it", () => {
  const header = emptyHeader();
  const bytes = fc
    .uint8Array({ maxLength: 24, size: "max" })
    .map((each) => each.map((byte, at) => (at === 8 ? 0 : byte % 96)));
  fc.assert(
    fc.property(
      bytes,
      (each) => readDdpHeader(each, header) !== undefined || header.dataAt + header.length <= each.length,
    ),
    { seed: 1, numRuns: 1000 },
  );
});

test("the status has what xLights reads, and stays small whatever the gateway's name", () => {
  const status = encodeStatus("\u0001".repeat(1024), "1.2.3");
  expect([...status.subarray(0, 8)]).toEqual([0x45, 0, 0, 251, 0, 0, 0, 0]);
  expect(status.length).toBeLessThan(1024);
  expect(jsonOf(status).status).toMatchObject({ man: "Footlight", ver: "1.2.3" });
});

const inARow = (count, length, first = 0) =>
  Array.from({ length: count }, (_, at) => ({ offset: first + at * length, length }));

test.each([
  ["two strips", inARow(2, 30), 2, 60],
  ["16 long strips at a high offset", inARow(16, 49_152, 4e9), 16, 786_432],
  ["300 strips", inARow(300, 30), 1, 9000],
  ["RGBW strips", inARow(3, 40), 1, 120],
  ["strips with a gap", [...inARow(1, 30, 90), ...inARow(1, 30)], 1, 120],
])("for %s, xLights's sum over the ports covers every channel", (_, strips, portCount, channels) => {
  const packet = encodeConfig("100.100.100.100", strips);
  const { ports } = jsonOf(packet).config;
  expect([ports.length, ports.reduce((sum, { ts, l }) => sum + (ts + 1) * l * 3, 0)]).toEqual([portCount, channels]);
  expect(packet.length).toBeLessThan(1024);
});
