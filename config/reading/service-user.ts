// The packaged service can write its own config. If root then did as that config says, the service could become root.
import { readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";

export const SERVICE_USER = "footlight";

function ownerOf(path: string): number | undefined {
  try {
    return statSync(path).uid;
  } catch {
    return undefined;
  }
}

/** The service's user and group, if this process is root's and one of the paths is the service's. */
export function serviceBehind(...paths: string[]): { uid: number; gid: number } | undefined {
  if (process.geteuid?.() !== 0) return undefined;
  const owners = paths.map(ownerOf);
  if (!owners.some(Boolean)) return undefined;
  const row = new RegExp(`^${SERVICE_USER}:[^:]*:(\\d+):(\\d+):`, "m").exec(readFileSync("/etc/passwd", "utf8"));
  return row && owners.includes(Number(row[1])) ? { uid: Number(row[1]), gid: Number(row[2]) } : undefined;
}

/** Given the service's config, root goes on as the service, for good. What it then writes is the service's too. */
export function becomeServiceFor(configPath: string): void {
  const service = serviceBehind(configPath, dirname(configPath));
  if (!service) return;
  const groups = Bun.spawnSync(["/usr/bin/id", "-G", SERVICE_USER]).stdout.toString().match(/\d+/g) ?? [];
  process.setgroups?.(groups.map(Number));
  process.setgid?.(service.gid);
  process.setuid?.(service.uid);
}
