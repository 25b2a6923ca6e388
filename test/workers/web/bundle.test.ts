import { expect, test } from "bun:test";
import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../../support/gateway.ts";

const ROOT = join(import.meta.dir, "../../..");

test("the page is bundled with Preact under a project whose tsconfig.json asks for React", async () => {
  using project = tempFolder();
  project.write("tsconfig.json", JSON.stringify({ compilerOptions: { jsx: "react", jsxImportSource: "react" } }));
  const installed = join(project.path, "node_modules/footlight");
  for (const folder of ["visualiser", "workers/web", "machines", "chart-tools", "protocol", "base"])
    cpSync(join(ROOT, folder), join(installed, folder), { recursive: true });
  for (const name of ["preact", "xstate", "elkjs", "fastest-levenshtein"])
    symlinkSync(join(ROOT, "node_modules", name), join(project.path, "node_modules", name));
  const { pageFiles } = await import(join(installed, "workers/web/page-files.ts"));
  const script = new TextDecoder().decode(Bun.gunzipSync(Uint8Array.fromBase64((await pageFiles())["/main.js"])));
  expect(script).toContain("Search fixtures");
  expect(script.includes("React.")).toBe(false);
}, 60_000);
