import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { until } from "./until.ts";

export const MAIN = join(import.meta.dir, "../../cli/main.ts");

/** A loopback address of the test's own, so that fixed ports such as 6454 are free on it. */
export function loopbackAddress() {
  const byte = () => 1 + Math.floor(Math.random() * 250);
  return `127.${byte()}.${byte()}.${byte()}`;
}

/** A folder that `using` removes. */
export function tempFolder() {
  const path = mkdtempSync(join(tmpdir(), "footlight-"));
  return {
    path,
    /** Writes a file, as TOML if given an object, and returns its path. */
    write(name, content) {
      const isRaw = typeof content === "string" || content instanceof Uint8Array;
      writeFileSync(join(path, name), isRaw ? content : stringify(content));
      return join(path, name);
    },
    [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }),
  };
}

/** Runs a command to its end. `prefix` wraps it, as with `ip netns exec NAME`. */
export async function footlight(args, { prefix = [], ...options } = {}) {
  const child = Bun.spawn([...prefix, process.execPath, MAIN, ...args], {
    stderr: "pipe",
    timeout: 60_000,
    ...options,
  });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, code };
}

/**
 * Starts `footlight run` as a process and waits until it serves; `await using` stops it. `config` is an object, TOML
 * text, or undefined for the demo. A given `folder` is kept, so that a restart finds the same state.
 */
export async function startGateway(
  config,
  { folder, prefix = [], args = [], command = [process.execPath, MAIN], startMs, ...options } = {},
) {
  const home = folder ?? tempFolder();
  const flags = config === undefined ? [] : ["--config", home.write("footlight.toml", config)];
  const child = Bun.spawn([...prefix, ...command, "run", ...flags, ...args], {
    cwd: home.path,
    stderr: "pipe",
    ...options,
  });
  const gateway = {
    process: child,
    folder: home,
    stdout: "",
    stderr: "",
    logged: (text) =>
      until(
        () => gateway.stderr.includes(text),
        () => `"${text}" in the log:\n${gateway.stderr}`,
      ),
    /** Returns the exit code. */
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return child.exited;
    },
    async [Symbol.asyncDispose]() {
      await gateway.stop();
      if (!folder) home[Symbol.dispose]();
    },
  };
  const reading = ["stdout", "stderr"].map(async (name) => {
    for await (const text of child[name].pipeThrough(new TextDecoderStream())) gateway[name] += text;
  });
  try {
    await until(
      () => gateway.stdout.includes("Ready.") || child.exitCode !== null,
      () => `the gateway to start:\n${gateway.stderr}`,
      startMs,
    );
    if (child.exitCode === null) return gateway;
    await Promise.all(reading);
    throw new Error(`the gateway exited with ${child.exitCode}:\n${gateway.stderr}`);
  } catch (error) {
    await gateway[Symbol.asyncDispose]();
    throw error;
  }
}
