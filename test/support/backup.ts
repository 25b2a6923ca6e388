import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { strToU8, zipSync } from "fflate";

const bytesOf = (content) => (typeof content === "string" ? strToU8(content) : content);

/** A backup made by another zip library. `edit` may change its manifest and its entries, as [bytes, options], first. */
export function backupOf(files = {}, paths = {}, edit = (_manifest, _entries) => {}) {
  const all = { "footlight.toml": "", "state.json": '{"format": 1, "settings": {}}', ...files };
  const entries = Object.fromEntries(Object.entries(all).map(([name, content]) => [name, [bytesOf(content), {}]]));
  const manifest = {
    format: 1,
    footlight: "0.1.0",
    created: "2026-01-01T00:00:00.000Z",
    paths: Object.entries(paths).map(([path, name]) => ({ path, name })),
    files: Object.entries(entries).map(([name, [bytes]]) => ({
      name,
      size: bytes.length,
      sha256: Bun.SHA256.hash(bytes, "hex"),
    })),
  };
  edit(manifest, entries);
  return zipSync({ "manifest.json": strToU8(JSON.stringify(manifest)), ...entries }, { mtime: manifest.created });
}

/** Everything below a folder, with each file's content. */
export function treeOf(folder) {
  const describe = (path) => {
    const stats = lstatSync(path);
    if (stats.isSymbolicLink()) return `link to ${readlinkSync(path)}`;
    return stats.isFile() ? readFileSync(path, "latin1") : "folder";
  };
  return Object.fromEntries(
    readdirSync(folder, { recursive: true }).map((name) => [name, describe(join(folder, name))]),
  );
}
