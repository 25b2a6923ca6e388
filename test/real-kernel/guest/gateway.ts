// The gateway as a process, its configs, and the ways to talk to it.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { afterTest, check } from "./checks.ts";
import { ENV, sh, until } from "./shell.ts";

export const STRIP = "7ff0:00000001";
export const INPUTS = "7ff0:00000002";

export const strip = (chip: string, pixels: number, more = "") =>
  `[[responder]]\nmodel="pixels"\nuid="${STRIP}"\nchip="${chip}"\npixels=${pixels}\nspi="/dev/spidev0.0"\n${more}\n`;
export const inputs = (more = "") =>
  `[[responder]]\nmodel="inputs"\nuid="${INPUTS}"\nchip="mcp23s17"\nspi="/dev/spidev0.1"\n${more}\n`;
export const TRANSFER_MODEL = `[[responder]]\nmodel="/guest/transfer-model.ts"\nuid="${STRIP}"\n`;

let started = 0;

/** Resolves once it is ready or has exited. It is stopped after the test. Without `web` it starts sooner. */
export async function startGateway(config: string, { user = "", env = {}, web = true } = {}) {
  const base = `/tmp/rig${++started}`;
  const writeConfig = (text: string) => writeFileSync(`${base}.toml`, web ? `[web]\n${text}` : text);
  writeConfig(config);
  const command = `exec footlight run -c ${base}.toml >${base}.log 2>&1`;
  const child = Bun.spawn(user ? ["su", user, "-c", command] : ["sh", "-c", command], { env: { ...ENV, ...env } });
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
  const log = () => (existsSync(`${base}.log`) ? readFileSync(`${base}.log`, "utf8").replace(/^\d{4}-\S+ /gm, "") : "");
  const sinceReady = () => log().split("Ready.").at(-1) ?? "";

  /** Gives the time that it took. */
  async function stop() {
    const began = Date.now();
    child.kill();
    if (!(await until(hasEnded))) check("the gateway stops on SIGTERM", false);
    child.kill("SIGKILL");
    await child.exited;
    return Date.now() - began;
  }

  afterTest(async () => void (await stop()));
  await until(() => hasEnded() || log().includes("Ready."), 120_000);
  return {
    child,
    log,
    sinceReady,
    stop,
    ready: log().includes("Ready."),
    logged: (pattern: RegExp) => until(() => pattern.test(log())),
    refusedWith: (text: string) => child.exitCode === 1 && log().includes(text),
    openDevices: async () => Number(await sh(`ls -l /proc/${child.pid}/fd | grep -c spidev`)),
    /** Gives what it logged. */
    async reload(next: string) {
      const before = log().length;
      writeConfig(next);
      child.kill("SIGHUP");
      await until(() => /reload/i.test(log().slice(before)));
      return log().slice(before);
    },
  };
}

export const health = () => fetch("http://127.0.0.1:8080/healthz").then((reply) => reply.text(), String);
export const healthy = () => until(async () => (await health()).includes('"ok"'));
export const failing = () => until(async () => (await health()).includes("failing"));

export const get = async (words: string) =>
  (await sh(`footlight get ${words} --timeout 5000 --json`)).replace(/\s+/g, " ");

/** An input's level, or the error. */
export async function readPin(index: number) {
  const text = await get(`${INPUTS} sensor_value ${index}`);
  return /"(?:value|present\w*)": ?(\d+)/.exec(text)?.[1] ?? text;
}

const desk = await Bun.udpSocket({ hostname: "127.0.0.1", socket: { error() {} } });

/** Sends ArtDmx, 510 slots to a universe from universe 1. */
export function sendLevels(levels: number[]): void {
  for (let at = 0; at < levels.length; at += 510) {
    const slots = levels.slice(at, at + 510);
    if (slots.length % 2) slots.push(0);
    const header = [0x00, 0x50, 0, 14, 0, 0, 1 + at / 510, 0, slots.length >> 8, slots.length];
    desk.send(Uint8Array.of(...Buffer.from("Art-Net\0"), ...header, ...slots), 6454, "127.0.0.1");
  }
}

/** Sends the levels 40 times a second until disposed of. */
export function holdLevels(levels: number[]): Disposable {
  const timer = setInterval(sendLevels, 25, levels);
  return { [Symbol.dispose]: () => clearInterval(timer) };
}
