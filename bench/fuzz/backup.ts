// Backups with mutated bytes, names or manifests. One that is taken must give its files unchanged, under safe names.
import { normalize } from "node:path";
import { sourceOf } from "../../protocol/archive/zip.ts";
import { Backup } from "../../protocol/backup/archive.ts";
import type { Manifest } from "../../protocol/backup/manifest.ts";
import { zip } from "../../test/support/show-files.ts";
import { mutate, pick, type Random } from "./mutate.ts";

const CONTENT = "OLA Show\n1 1,2,3\n".repeat(4);
const PLAIN_PARTS = ["a", "A", "b", "a.mvr", "c/d", "é", "e\u0301", " "];
const RISKY_PARTS = ["/", "../", ".", "\\", "\0"];

export async function readMutatedBackup(random: Random): Promise<void> {
  const parts = Array.from({ length: 1 + random(2) }, () => pick(random, random(4) ? PLAIN_PARTS : RISKY_PARTS));
  const odd = `${pick(random, ["files/", "files/", "files/", "shows/", "shows/", ""])}${parts.join("")}${pick(random, [".show", ".fseq", ".mvr"])}`;
  const damaged = pick(random, ["bytes", "manifest", "name", "name"] as const);
  const names = ["footlight.toml", "state.json", "files/a.mvr", ...(damaged === "name" ? [odd] : [])];
  const manifest: Manifest = {
    format: 1,
    footlight: "0.1.0",
    created: "2026-01-01T00:00:00.000Z",
    paths: [{ path: "a.mvr", name: "files/a.mvr" }],
    files: names.map((name) => ({ name, size: CONTENT.length, sha256: Bun.SHA256.hash(CONTENT, "hex") })),
  };
  const json = Buffer.from(JSON.stringify(manifest));
  const whole = zip({
    ...Object.fromEntries(names.map((name) => [name, CONTENT])),
    "manifest.json": damaged === "manifest" ? mutate(random, json) : json,
  });
  const backup = await Backup.open(sourceOf(damaged === "bytes" ? mutate(random, whole) : whole));
  for (const { name } of backup.manifest.files) {
    if (normalize(name) !== name || /^\/|^\.\.|[\\\0]/.test(name)) throw new Error(`the name ${name} is not safe`);
    if (Buffer.from(await backup.bytesOf(name)).toString() !== CONTENT) throw new Error(`${name} has changed`);
  }
}
