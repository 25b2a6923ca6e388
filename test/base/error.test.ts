import { expect, test } from "bun:test";
import { ConfigError, FootlightError } from "../../base/error.ts";

test("an error says what failed, and keeps the broad class as its code", () => {
  expect(new FootlightError("bad-uid", "")).toMatchObject({ failure: "bad-uid", code: "input" });
  expect(new ConfigError("web.listen", "")).toMatchObject({ failure: "bad-config-value", code: "config" });
});

test("a program may still make one from a broad class", () => {
  expect(new FootlightError("device", "")).toMatchObject({ failure: "device", code: "device" });
});
