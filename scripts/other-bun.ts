// Gets another machine's Bun through npm, so that npm's own registry, proxy and cache are used.
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import lock from "../package-lock.json";

const CACHE = join(import.meta.dir, "../node_modules/.cache/footlight");
const LOCKED: Record<string, { version: string; integrity?: string }> = lock.packages;

/** The path of the Bun for a target such as bun-linux-arm64. Undefined where Bun's own build must find it. */
export async function bunFor(target: string): Promise<string | undefined> {
  if (target === `bun-${process.platform}-${process.arch}`) return process.execPath;
  const name = `@oven/${target.replace("arm64", "aarch64")}`;
  const locked = LOCKED[`node_modules/${name}`];
  if (!locked || !target.startsWith("bun-linux-") || !Bun.which("npm")) return undefined;
  const program = join(CACHE, `${target}-${locked.version}`);
  if (existsSync(program)) return program;

  const draft = `${program}.${process.pid}`;
  mkdirSync(draft, { recursive: true });
  using _removal = { [Symbol.dispose]: () => rmSync(draft, { recursive: true }) };
  const [{ filename, integrity }] =
    await Bun.$`npm pack --json --prefer-offline --pack-destination ${draft} ${name}@${locked.version}`.json();
  if (integrity !== locked.integrity) throw new Error(`${name} is not the file that package-lock.json names`);
  await Bun.$`tar -xzf ${join(draft, filename)} -C ${draft} package/bin/bun`;
  renameSync(join(draft, "package/bin/bun"), program);
  return program;
}
