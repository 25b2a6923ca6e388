import { join } from "node:path";
import { run } from "./namespaces.ts";

const ROOT = join(import.meta.dir, "../..");
const builds = new Map<string, Promise<string>>();

/** The single executable, built once in a run of the tests. */
export function builtExecutable(target = `bun-linux-${process.arch}`): Promise<string> {
  const path = join(ROOT, "dist/test", target, "footlight");
  const build =
    builds.get(target) ??
    run([process.execPath, join(ROOT, "scripts/build.ts"), "--target", target, "--outfile", path]).then(() => path);
  builds.set(target, build);
  return build;
}
