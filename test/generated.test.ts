import { expect, test } from "bun:test";
import { join } from "node:path";
import { generatedFiles, ROOT } from "../scripts/generated.ts";

test("generated docs and the config schema are current; if not, run `npm run docs`", async () => {
  const files = Object.entries(await generatedFiles());
  const stale = [];
  for (const [path, content] of files) {
    if (
      (await Bun.file(join(ROOT, path))
        .text()
        .catch(() => undefined)) !== content
    )
      stale.push(path);
  }
  expect(files.map(([path]) => path)).toContain("docs/reference/parameters.md");
  expect(stale).toEqual([]);
}, 60_000);

test.each([
  ["own-responders", "fogger.ts"],
  ["own-responders", "fogger.test.ts"],
  ["own-responders", "thermometer.ts"],
  ["library", "tsconfig.json"],
  ["library-rdm", "rdm-frame.ts"],
  ["library-charts", "spi-driver.test.ts"],
  ["test-rig", "controller.test.ts"],
  ["test-rig", "ci-job.sh"],
])("docs/development/%s.md shows examples/%s as it is", async (page, name) => {
  const read = (path) => Bun.file(join(ROOT, path)).text();
  expect(await read(`docs/development/${page}.md`)).toContain(await read(`examples/${name}`));
});
