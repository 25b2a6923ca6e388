import { expect, test } from "bun:test";
import { join } from "node:path";
import { footlight, tempFolder } from "../support/gateway.ts";
import { run } from "../support/namespaces.ts";

const ROOT = join(import.meta.dir, "../..");

test("the portable entry points use nothing that Node.js 20 or a browser lacks", async () => {
  const project = join(ROOT, "scripts/tsconfig.portable.json");
  expect(await run([join(ROOT, "node_modules/.bin/tsc"), "-p", project, "--noEmit"])).toBe("");
}, 60_000);

test("a model's file may import them, with nothing installed beside it", async () => {
  using folder = tempFolder();
  folder.write(
    "lamp.ts",
    `import { defineModel, nack } from "footlight";
    import { flagsMachine } from "footlight/machines";
    import { Nack } from "footlight/rdm";
    console.log(flagsMachine.id, nack("UNKNOWN_PID") instanceof Nack);
    export default defineModel({ id: 1, description: "Lamp" });`,
  );
  const { stdout } = await footlight(["check", folder.write("rig.toml", { responder: [{ model: "./lamp.ts" }] })]);
  expect(stdout).toStartWith("flags true\n");
}, 60_000);
