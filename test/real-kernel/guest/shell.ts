import { readFileSync } from "node:fs";

export const ENV = { PATH: "/bin", HOME: "/tmp", NO_COLOR: "1", DO_NOT_TRACK: "1" };

/** Gives all that the command prints. */
export async function sh(command: string): Promise<string> {
  const child = Bun.spawn(["sh", "-c", `exec 2>&1; ${command}`], { env: ENV, timeout: 60_000 });
  return (await child.stdout.text()).trim();
}

/** Gives the probe's first true result, or its last false one once the time is up. */
export async function until<T>(probe: () => T | Promise<T>, ms = 30_000): Promise<T> {
  for (const end = Date.now() + ms; ; await Bun.sleep(100)) {
    const found = await probe();
    if (found || Date.now() > end) return found;
  }
}

/** Loads kernel modules, each after those that it needs. */
export async function loadModules(...names: string[]): Promise<void> {
  const files = names.flatMap((name) => readFileSync(`/modules/${name}.order`, "utf8").split("\n").filter(Boolean));
  for (const file of new Set(files)) await sh(`insmod /modules/${file}`);
}
