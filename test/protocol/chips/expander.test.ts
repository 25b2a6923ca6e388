import { expect, test } from "bun:test";
import { inputsProblem, readScan, scanTransfer, setupTransfers } from "../../../protocol/chips/expander.ts";

const s08 = { spi: "simulated", chip: "mcp23s08", pullUps: 0x0f };
const s17 = { spi: "simulated", chip: "mcp23s17", hardwareAddress: 5, pullUps: 0x1234, invert: 0x00ff };
const setup = (config) => setupTransfers(config).map(({ output }) => output.toHex());

test("an MCP23S08 is set up at its datasheet's addresses", () => {
  expect(setup(s08)).toEqual(["400508", "4000ff00000000080f"]);
  expect(scanTransfer(s08)).toEqual({ output: Uint8Array.of(0x41, 0x09), inputLength: 9 });
});

test("an MCP23S17 has addressing enabled through both 0b0xx and 0b1xx", () => {
  expect(setup(s17)).toEqual(["4a0508", "400a08", "480a08", "4a0a08", "4a00ffff000000000000000008083412"]);
  expect(scanTransfer(s17)).toEqual({ output: Uint8Array.of(0x4b, 0x12), inputLength: 18 });
  expect(readScan(s17, Uint8Array.fromHex("01800000ffff000000000000000008083412"))).toBe(0x80fe);
});

test.each([
  ["is set up", "a500ff00000000080f", 0xa5],
  ["has reset", "a500ff000000000000", undefined],
  ["reads as zeros", "00".repeat(9), undefined],
  ["reads as ones", "ff".repeat(9), undefined],
])("the scan of a chip that %s", (_, hex, levels) => {
  expect(readScan(s08, Uint8Array.fromHex(hex))).toBe(levels);
});

test("an address that the chip has no pins for is refused", () => {
  expect(inputsProblem({ ...s08, hardwareAddress: 4 })?.key).toBe("hardware_address");
  expect(inputsProblem(s17)).toBeUndefined();
});
