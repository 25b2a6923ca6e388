import { expect, test } from "bun:test";
import { encodeOsc, isOscAddress } from "../../../protocol/osc/message.ts";

test("a message has the bytes that liblo's oscsend makes", () => {
  expect(encodeOsc("/cue/1/go", [{ int: 7 }, { float: 0.5 }, "Café", true, false]).toHex()).toBe(
    "2f6375652f312f676f0000002c69667354460000000000073f000000436166c3a9000000",
  );
});

test("text that fills its words still gets a NUL", () => {
  expect(encodeOsc("/abc", []).toHex()).toBe("2f616263000000002c000000");
});

test("an address is a path of printable ASCII", () => {
  expect(["/go", "go", "/a b", "/é", "/#1"].filter(isOscAddress)).toEqual(["/go"]);
});
