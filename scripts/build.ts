// Makes the single executable: bun scripts/build.ts [--target bun-linux-arm64] [--outfile dist/footlight]
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import type { WorkerEntry } from "../workers/supervision/messages.ts";
import { pageFiles } from "../workers/web/page-files.ts";

const ROOT = join(import.meta.dir, "..");
const WORKERS: (WorkerEntry | "reader")[] = ["reader", "bus", "playback", "serial", "setup", "store", "web"];

const { values } = parseArgs({ options: { target: { type: "string" }, outfile: { type: "string" } } });
const outfile = values.outfile === undefined ? join(ROOT, "dist/footlight") : resolve(values.outfile);

/** The executable has no sources to bundle the page from, so it holds the finished files. */
const bundledPage: Bun.BunPlugin = {
  name: "bundled page",
  setup(build) {
    build.onLoad({ filter: /workers\/web\/page-files\.ts$/ }, async () => ({
      contents: `export const pageFiles = async () => (${JSON.stringify(await pageFiles())});`,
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
    ...(values.target && { target: values.target as Bun.Build.CompileTarget }),
    // Files that lie in the working directory are not meant for it.
    autoloadBunfig: false,
    autoloadDotenv: false,
  },
});
console.log(`Wrote ${outfile}`);
