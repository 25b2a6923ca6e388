import { expect, test } from "bun:test";
import { chmodSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../support/gateway.ts";
import { until } from "../support/until.ts";

test("the first command says that it is installing, and a second waits for it", async () => {
  using clone = tempFolder();
  const at = (name) => join(clone.path, name);
  cpSync(join(import.meta.dir, "../../scripts/install.sh"), at("scripts/install.sh"));
  clone.write("package-lock.json", "{}");
  const npm = "#!/bin/sh\necho ran >> runs\nuntil [ -f finish ]; do sleep 0.05; done\nmkdir -p node_modules\n";
  chmodSync(clone.write("npm", npm), 0o755);
  const env = { PATH: `${clone.path}:${process.env.PATH}` };
  const install = (log) =>
    Bun.spawn(["sh", at("scripts/install.sh")], { env, stderr: Bun.file(clone.write(log, "")), timeout: 30_000 });
  const said = (log, text) => until(() => readFileSync(at(log), "utf8").includes(text));
  const first = install("first");
  await said("first", "Installing Footlight's dependencies");
  const second = install("second");
  await said("second", "waiting for it").finally(() => writeFileSync(at("finish"), ""));
  expect(await Promise.all([first.exited, second.exited])).toEqual([0, 0]);
  expect(readFileSync(at("runs"), "utf8")).toBe("ran\n");
}, 60_000);
