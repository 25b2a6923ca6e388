import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import type { FakeSpidev } from "../../test/support/fake-spidev.ts";
import { until } from "../../test/support/until.ts";
import { innermost, monotonicMs, signalAll } from "../processes.ts";
import { type Bench, ensure } from "../scenario.ts";

export const MAIN = join(import.meta.dir, "../../cli/main.ts");
const START_TIMEOUT_MS = 120_000;
/** In the node's namespace. */
export const WEB = { port: 8080, url: "http://127.0.0.1:8080" };

interface Launch {
  spi?: FakeSpidev;
  env?: Record<string, string>;
  /** A command that runs it in its own place, such as `setpriv`. */
  prefix?: string[];
}

let profiles = 0;

function profilerFlags({ profile, name }: Bench): string[] {
  if (profile === undefined) return [];
  return ["--cpu-prof", "--cpu-prof-md", `--cpu-prof-dir=${profile}`, `--cpu-prof-name=${name}-${++profiles}`];
}

function writeConfig(bench: Bench, folder: string, tables: object): string {
  const path = join(folder, "footlight.toml");
  const network = { interface: bench.nodeAddress };
  writeFileSync(path, stringify({ gateway: { state: "state.db" }, network, web: {}, ...tables }));
  return path;
}

function readPage({ node }: Bench, path: string, request: RequestInit = {}): Promise<string> {
  const script = `console.log(await (await fetch("${WEB.url}${path}", ${JSON.stringify(request)})).text())`;
  return node.run([process.execPath, "-e", script], { env: { PATH: process.env.PATH } });
}

/** The sum of a metric's series, whatever their labels. */
async function readMetric(bench: Bench, name: string): Promise<number> {
  const page = await readPage(bench, "/metrics");
  const series = page.split("\n").filter((line) => line.split(/[ {]/)[0] === name);
  ensure(series.length > 0, `/metrics has no ${name}`);
  return series.reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
}

export type Footlight = Awaited<ReturnType<typeof startFootlight>>;

/** Runs `footlight run` with a new state file, the web server and the given tables. */
export async function startFootlight(bench: Bench, tables: object, { spi, env, prefix = [] }: Launch = {}) {
  const folder = bench.newFolder("gateway");
  const config = ["--config", writeConfig(bench, folder, tables)];
  const command = [...prefix, process.execPath, ...profilerFlags(bench), MAIN, "run", ...config];
  const wrapped = spi?.wrap(command) ?? command;
  const startedMs = monotonicMs();
  const { child, output } = bench.node.spawn(wrapped, { cwd: folder, env: { ...process.env, ...env } });
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
  try {
    await until(() => output().includes("Ready.") || hasEnded(), output, START_TIMEOUT_MS);
    ensure(!hasEnded(), `Footlight did not start:\n${output()}`);
  } catch (error) {
    if (!hasEnded()) signalAll([innermost(child.pid)]);
    throw error;
  }

  const metric = (name: string) => readMetric(bench, name);
  return {
    pid: innermost(child.pid),
    folder,
    startedMs,
    log: output,
    metric,
    page: (path: string) => readPage(bench, path),
    async post(route: string, order: object) {
      const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(order) };
      const { error } = JSON.parse(await readPage(bench, `/api/${route}`, request));
      ensure(!error, error);
    },
    /** It takes effect at the next SIGHUP. */
    rewriteConfig: (next: object) => void writeConfig(bench, folder, next),
    /** Returns a way to ask how far a counter has risen since now. */
    async counter(name: string) {
      const before = await metric(name);
      return async () => (await metric(name)) - before;
    },
    async [Symbol.asyncDispose]() {
      child.kill("SIGTERM");
      ensure((await child.exited) === 0, `Footlight did not stop cleanly:\n${output()}`);
    },
  };
}
