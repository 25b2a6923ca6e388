import { expect, test } from "bun:test";
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { ChangedMeanwhile, undoChange, versionOf, writeConfig } from "../../io/edited-config.ts";
import { tempFolder } from "../support/gateway.ts";

const textOf = (path) => readFileSync(path, "utf8");

test("a save keeps the file's mode, a link to it, and the version before", async () => {
  using folder = tempFolder();
  const [real, path] = [folder.write("real.toml", "old"), `${folder.path}/footlight.toml`];
  chmodSync(real, 0o640);
  symlinkSync(real, path);
  await writeConfig(path, versionOf("old"), "new", false);
  expect([real, `${path}.previous`].map((each) => [textOf(each), statSync(each).mode & 0o777])).toEqual([
    ["new", 0o640],
    ["old", 0o640],
  ]);
  expect(lstatSync(path).isSymbolicLink()).toBe(true);
  expect(await undoChange(path)).toBe(false);
});

test("a file that was edited by hand is neither saved over nor undone", async () => {
  using folder = tempFolder();
  const path = folder.write("footlight.toml", "old");
  await writeConfig(path, versionOf("old"), "new", true);
  folder.write("footlight.toml", "by hand");
  await expect(writeConfig(path, versionOf("new"), "newer", false)).rejects.toThrow(ChangedMeanwhile);
  expect(await undoChange(path)).toBe(false);
  expect([textOf(path), textOf(`${path}.previous`)]).toEqual(["by hand", "old"]);
});

test("kill -9 during a save leaves a whole config, and an unconfirmed one can still be undone", async () => {
  const [one, other] = ["a", "b"].map((letter) => letter.repeat(200_000));
  const saveForEver = `
    import { undoChange, versionOf, writeConfig } from "${import.meta.dir}/../../io/edited-config.ts";
    const [one, other] = ["a", "b"].map((letter) => letter.repeat(200_000));
    for (console.log("saving"); ; await undoChange("footlight.toml"))
      await writeConfig("footlight.toml", versionOf(one), other, true);`;
  async function killAtChange(count) {
    using folder = tempFolder();
    const path = folder.write("footlight.toml", one);
    await using child = Bun.spawn([process.execPath, "-e", saveForEver], { cwd: folder.path });
    await child.stdout.getReader().read();
    // Each step of a save changes what the folder holds, so each kill is at another step.
    const look = () => `${readdirSync(folder.path)} ${statSync(path).size} ${statSync(path).ino}`;
    for (let [seen, last, end] = [0, look(), Date.now() + 2000]; seen < count && Date.now() < end; ) {
      const now = look();
      if (now !== last) [seen, last] = [seen + 1, now];
      expect(statSync(path).size).toBe(one.length);
    }
    child.kill("SIGKILL");
    await child.exited;
    expect([one, other].includes(textOf(path))).toBe(true);
    await undoChange(path);
    expect(textOf(path) === one).toBe(true);
    await writeConfig(path, versionOf(one), other, false);
    expect(readdirSync(folder.path).sort()).toEqual(["footlight.toml", "footlight.toml.previous"]);
  }
  for (let count = 1; count <= 9; count++) await killAtChange(count);
}, 30_000);
