import { expect, test } from "bun:test";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { sourceOf } from "../../../protocol/archive/zip.ts";
import { Backup, textToPack, writeBackup } from "../../../protocol/backup/archive.ts";
import { backupOf } from "../../support/backup.ts";

async function contentOf(bytes) {
  const backup = await Backup.open(sourceOf(new Uint8Array(bytes)));
  const files = {};
  for (const { name } of backup.manifest.files) files[name] = strFromU8(await backup.bytesOf(name));
  return files;
}

async function pack(files) {
  const chunks = [];
  const about = { footlight: "0.1.0", created: "2026-01-01T00:00:00.000Z", paths: [] };
  const packed = Object.entries(files).map(([name, text]) => textToPack(name, text));
  await writeBackup(packed, about, (chunk) => chunks.push(chunk));
  return Buffer.concat(chunks);
}

const FILES = {
  "footlight.toml": "[playback]",
  "state.json": "{}",
  "shows/Bühne.fseq": "PSEQ",
  "shows/.last.show": "",
};

test("each of two zip libraries reads what the other wrote", async () => {
  const { "manifest.json": manifest, ...others } = unzipSync(await pack(FILES));
  expect(Object.entries(others).map(([name, bytes]) => [name, strFromU8(bytes)])).toEqual(Object.entries(FILES));
  expect(JSON.parse(strFromU8(manifest)).files[3]).toEqual({
    name: "shows/.last.show",
    size: 0,
    sha256: "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855",
  });
  expect(await contentOf(backupOf(FILES))).toEqual(FILES);
});

test("a backup that is cut short, or has any bit flipped, is refused", async () => {
  const whole = await pack(FILES);
  expect(await contentOf(whole)).toEqual(FILES);
  for (let at = whole.length - 1; at >= 0; at -= at > whole.length - 90 ? 1 : 7)
    for (const damaged of [whole.subarray(0, at), whole.with(at, whole[at] ^ (1 << (at % 8)))])
      await expect(contentOf(damaged)).rejects.toMatchObject({ name: "FootlightError" });
});

const edited = (edit) => backupOf({ "files/a.mvr": "abc" }, {}, edit);
const named = (...names) => backupOf(Object.fromEntries(names.map((name) => [name, "x"])));

/** Ten million zeros, in an entry whose headers and manifest all say 3 bytes. */
function bomb() {
  const bytes = Buffer.from(edited((_, entries) => (entries["files/a.mvr"][0] = new Uint8Array(10_000_000))));
  const size = Buffer.from(Uint32Array.of(10_000_000).buffer);
  for (let at = bytes.indexOf(size); at >= 0; at = bytes.indexOf(size)) bytes.writeUInt32LE(3, at);
  return bytes;
}

test.each([
  ["no manifest", () => zipSync({ a: strToU8("") }), "holds no manifest.json"],
  ["a newer format", () => edited((manifest) => (manifest.format = 2)), "format 2, from a newer Footlight"],
  ["a way up", () => named("files/../../x"), /not a name that|Unsafe/i],
  ["an absolute name", () => named("/etc/x"), /not a name that|Unsafe/i],
  ["a backslash", () => named("files/a\\b"), /not a name that|Unsafe/i],
  ["a hidden file", () => named("files/.profile"), "not a name that"],
  ["code among the shows", () => named("shows/a.ts"), "not a name that"],
  ["twins by case", () => named("shows/a.show", "shows/A.show"), "could be the same file"],
  ["twins by accent", () => named("shows/\u00e9.show", "shows/e\u0301.show"), "could be the same file"],
  ["a file as a folder", () => named("files/a", "files/A/b"), "could be the same file"],
  ["a link", () => edited((_, all) => (all["files/a.mvr"][1] = { os: 3, attrs: 0o120777 << 16 })), "is a link"],
  ["an unlisted file", () => edited(({ files }) => files.pop()), "is not in its manifest.json"],
  ["a missing file", () => edited((_, all) => delete all["files/a.mvr"]), 'lacks "files/a.mvr"'],
  ["other content", () => edited((_, all) => (all["files/a.mvr"][0] = strToU8("abd"))), "checksum is wrong"],
  ["another size", () => edited(({ files }) => files[2].size++), "does not have the size"],
  ["too large a file", () => edited(({ files }) => (files[0].size = 2 ** 30)), "over the limit of 4 MiB"],
  ["a bomb", bomb, '"files/a.mvr" is damaged'],
  ["no state", () => edited(({ files }) => files.splice(1, 1)), "holds no state.json"],
])("a backup with %s is refused", async (_, make, problem) => {
  await expect(contentOf(make())).rejects.toThrow(problem);
});

test("no backup is written that would be refused", async () => {
  await expect(pack({ ...FILES, "shows/bühne.fseq": "" })).rejects.toThrow("could be the same file");
});
