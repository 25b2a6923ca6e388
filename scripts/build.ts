// Makes the single executable, and with --deb a Debian package beside it:
// bun scripts/build.ts [--deb] [--target bun-linux-arm64] [--outfile dist/footlight]
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import type { WorkerEntry } from "../workers/supervision/messages.ts";
import { manualFiles } from "../workers/web/manual-files.ts";
import { pageFiles } from "../workers/web/page-files.ts";
import { buildPackage } from "./debian/package.ts";
import { bunFor } from "./other-bun.ts";

const ROOT = join(import.meta.dir, "..");
const WORKERS: (WorkerEntry | "reader")[] = ["reader", "bus", "playback", "serial", "setup", "store", "web"];

const ARCHITECTURES: Partial<Record<string, "amd64" | "arm64">> = {
  "bun-linux-x64": "amd64",
  "bun-linux-arm64": "arm64",
};

const { values } = parseArgs({
  options: { target: { type: "string" }, outfile: { type: "string" }, deb: { type: "boolean" } },
});
const { target = `bun-${process.platform}-${process.arch}` } = values;
const architecture = ARCHITECTURES[target];
if (values.deb && !architecture) {
  console.error(`--deb needs --target ${Object.keys(ARCHITECTURES).join(" or ")}, not ${target}`);
  process.exit(2);
}
const outfile = values.outfile === undefined ? join(ROOT, "dist/footlight") : resolve(values.outfile);

/** The executable has no sources to make the page or the manual from, so it holds the finished files. */
const bundledPage: Bun.BunPlugin = {
  name: "bundled page",
  setup(build) {
    build.onLoad({ filter: /workers\/web\/page-files\.ts$/ }, async () => ({
      contents: `export const pageFiles = async () => (${JSON.stringify(await pageFiles())});`,
      loader: "js",
    }));
    build.onLoad({ filter: /workers\/web\/manual-files\.ts$/ }, async () => ({
      contents: `export const manualFiles = async () => (${JSON.stringify(await manualFiles())});`,
      loader: "js",
    }));
  },
};

await Bun.build({
  root: ROOT,
  entrypoints: ["cli", ...WORKERS.map((entry) => `workers/${entry}`)].map((folder) => join(ROOT, folder, "main.ts")),
  // What is imported on demand, such as the graph layout, then stays out of memory until it is.
  splitting: true,
  // Otherwise it takes the development builds of libraries, and XState's prints warnings to users.
  define: { "process.env.NODE_ENV": JSON.stringify("production") },
  plugins: [bundledPage],
  compile: {
    outfile,
    ...(values.target && { target: target as Bun.Build.CompileTarget, executablePath: await bunFor(target) }),
    // Files that lie in the working directory are not meant for it.
    autoloadBunfig: false,
    autoloadDotenv: false,
  },
});
console.log(`Wrote ${outfile}`);
if (values.deb && architecture)
  console.log(`Wrote ${await buildPackage({ executable: outfile, architecture, folder: dirname(outfile) })}`);
