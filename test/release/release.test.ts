// What each release offered must go on working. record.ts wrote the facts from the release itself: never edit them.

import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { breaks, Facts } from "./facts.ts";
import { OBSERVERS } from "./observe.ts";

const ROOT = join(import.meta.dir, "../..");
const FIXTURES = join(ROOT, "test/fixtures");

/** Differences that correct a wrong result, each with its reason. */
const CORRECTIONS = [
  // Art-Net senders may repeat a frame only every 4 s, so this default made fixtures blink.
  "config merge.signal_timeout_ms: lost default 2500",
];

describe.each(readdirSync(FIXTURES).filter((name) => name.startsWith("release-")))("%s", (name) => {
  const release = join(FIXTURES, name);
  const all = Facts.parse(readFileSync(join(release, "facts.txt"), "utf8"));

  test.concurrent.each(OBSERVERS)(
    "keeps its $name",
    async ({ subjects, observe }) => {
      const released = new Facts([...all].filter(([subject]) => subjects.test(subject)));
      expect(released.size).toBeGreaterThan(0);
      const found = breaks(released, await observe(ROOT, release, released));
      expect(found.filter((line) => !CORRECTIONS.includes(line))).toEqual([]);
    },
    180_000,
  );
});

test.each([
  ["a\tx", "a\tx\ty\nb\t!z", []],
  ["a\t!x\t!min 1\t!max 5", "a\t!min 0\t!max 6", []],
  ["a\tx\nb", "a\t!y", ["a: lost x", "a: new !y", "b: gone"]],
  ["a\t!min 1\t!max 5\nb", "a\t!min 2\t!max 4\nb\t!max 9", ["a: new !min 2", "a: new !max 4", "b: new !max 9"]],
])("additions pass, and removals and narrowing do not: %j", (released, today, expected) => {
  expect(breaks(Facts.parse(released), Facts.parse(today))).toEqual(expected);
});
