import { until } from "../test/support/until.ts";
import { WEB } from "./contestants/footlight.ts";
import { descendantsOf, signalAll } from "./processes.ts";
import { type Bench, ensure } from "./scenario.ts";

type View = "rig" | "traffic" | "plan";

const FLAGS = [
  ...["--headless", "--no-sandbox", "--disable-gpu", "--no-first-run", "--window-size=1280,800"],
  ...["--no-proxy-server", "--disable-background-networking", "--disable-component-update", "--log-level=3"],
  // With a debugging port, headless Chromium stays on the page.
  "--remote-debugging-port=0",
];
const OPEN_TIMEOUT_MS = 60_000;
/** More than the status line that every view gets. */
const LEAST_BYTES_A_SECOND = 2000;

/**
 * Opens a view of the visualiser in Chromium, and waits until the gateway streams to it. Only changes are streamed, so
 * `stir` must make some. The browser stands for another machine, so it runs only on a core that has nothing else to do.
 */
export async function openBrowser({ node, newFolder }: Bench, view: View, stir: (seconds: number) => Promise<unknown>) {
  const home = newFolder("chromium");
  const command = ["chrt", "--idle", "0", "chromium", ...FLAGS, `--user-data-dir=${home}`, `${WEB.url}/#${view}`];
  const { child, output } = node.spawn(command, { env: { PATH: process.env.PATH, HOME: home, TMPDIR: home } });

  /** Over the web server's open connections, as the kernel counts. */
  async function bytesReceived(): Promise<number> {
    const sockets = await node.run(["ss", "-Htin", "state", "established", `sport = :${WEB.port}`]);
    return [...sockets.matchAll(/bytes_acked:(\d+)/g)].reduce((sum, [, bytes]) => sum + Number(bytes), 0);
  }

  /** Returns a way to ask whether the page has been streamed to since now. */
  async function beginCount() {
    const [before, started] = [await bytesReceived(), performance.now()];
    return async () =>
      (await bytesReceived()) - before >= (LEAST_BYTES_A_SECOND * (performance.now() - started)) / 1000;
  }

  /** The page's own files could pass for a stream once, but not for long. */
  async function isWatching(): Promise<boolean> {
    for (let step = 0; step < 3; step++) {
      const wasStreamed = await beginCount();
      await stir(0.25);
      if (!(await wasStreamed())) return false;
    }
    return true;
  }

  /** Throws if the page was not streamed to meanwhile. */
  async function whileWatching<Result>(work: () => Promise<Result>): Promise<Result> {
    const wasStreamed = await beginCount();
    const result = await work();
    ensure(await wasStreamed(), "next to nothing was streamed to the browser");
    return result;
  }

  async function close(): Promise<void> {
    signalAll([child.pid, ...descendantsOf(child.pid)]);
    await child.exited;
  }

  try {
    await until(isWatching, () => `the page to be streamed to:\n${output()}`, OPEN_TIMEOUT_MS);
  } catch (error) {
    await close();
    throw error;
  }
  return { whileWatching, [Symbol.asyncDispose]: close };
}
