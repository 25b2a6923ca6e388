// Not in `npm test`, since tsc reads the whole library for it.
import { expect, test } from "bun:test";
import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { tempFolder } from "../support/gateway.ts";
import { CODE, ROOT, textOf } from "../support/manual.ts";

/** What a program in the manual may take to be the reader's own. */
const GIVEN = `declare const request: import("footlight/rdm").RdmRequest;
declare const uid: import("footlight/rdm").Uid;
declare const port: { write(bytes: Uint8Array): void };`;

test("every program that has its imports type-checks, unless it is a file of examples/", async () => {
  const examples = readdirSync(join(ROOT, "examples")).map((name) => textOf(`examples/${name}`));
  const programs = CODE.filter(
    ({ language, text }) => language === "ts" && /^import /m.test(text) && !examples.includes(text),
  );
  expect(programs.length).toBeGreaterThan(3);
  using folder = tempFolder();
  mkdirSync(join(folder.path, "node_modules"));
  symlinkSync(ROOT, join(folder.path, "node_modules/footlight"));
  for (const name of ["@types", "xstate"])
    symlinkSync(join(ROOT, "node_modules", name), join(folder.path, "node_modules", name));
  const files = programs.map(({ page, text }, at) => folder.write(`${basename(page, ".md")}-${at}.ts`, text));
  files.push(folder.write("given.d.ts", GIVEN));
  const compilerOptions = { noUnusedLocals: false };
  folder.write("tsconfig.json", JSON.stringify({ extends: join(ROOT, "tsconfig.json"), compilerOptions, files }));
  const tsc = Bun.spawn([join(ROOT, "node_modules/.bin/tsc")], { cwd: folder.path });
  expect([await tsc.stdout.text(), await tsc.exited]).toEqual(["", 0]);
}, 120_000);
