import { expect, test } from "bun:test";
import fc from "fast-check";
import { decodeText, decodeVerbatim, encodeText, printable, readable } from "../../base/text.ts";

test("text is cut only between characters", () => {
  expect(decodeText(encodeText("舞台左側のムービングライト", 32))).toBe("舞台左側のムービング");
  expect(decodeText(encodeText("abe\u0301", 4))).toBe("ab");
  expect(decodeText(encodeText("go 👩‍🚒", 10))).toBe("go ");
});

test("a character that the sender cut in half is dropped", () => {
  expect(decodeVerbatim(new TextEncoder().encode("Côté jardin 舞").subarray(0, -1))).toBe("Côté jardin ");
});

test("a label in an old code page goes back as it came, and reads as Windows-1252", () => {
  const sent = Uint8Array.of(0x43, 0x61, 0x66, 0xe9);
  const stored = JSON.parse(JSON.stringify(decodeVerbatim(sent)));
  expect(encodeText(stored, 32)).toEqual(sent);
  expect(readable(stored)).toBe("Café");
});

test("any text that fits round-trips", () => {
  const texts = fc.string({ unit: "grapheme" }).filter((text) => !text.includes("\0"));
  fc.assert(
    fc.property(texts, (text) => decodeVerbatim(encodeText(text, 10_000)) === text),
    { seed: 1 },
  );
});

test("control characters are shown, not obeyed", () => {
  expect(printable("a\x1b[2J\n\u202eé")).toBe("a\\u001b[2J\\u000a\\u202eé");
});
