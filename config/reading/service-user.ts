// The packaged service can write its own config. If root then did as that config says, the service could become root.
import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { disposable } from "../../base/listeners.ts";

export const SERVICE_USER = "footlight";

function ownerOf(path: string): number | undefined {
  try {
    return statSync(path).uid;
  } catch {
    return undefined;
  }
}

/** Undefined where no service has been installed. */
export function serviceUser(): { uid: number; gid: number } | undefined {
  const users = existsSync("/etc/passwd") ? readFileSync("/etc/passwd", "utf8") : "";
  const [, uid, gid] = new RegExp(`^${SERVICE_USER}:[^:]*:(\\d+):(\\d+):`, "m").exec(users) ?? [];
  return uid ? { uid: Number(uid), gid: Number(gid) } : undefined;
}

/** The service's user, if this process is root's and one of the paths is the service's. */
export function serviceBehind(...paths: string[]): ReturnType<typeof serviceUser> {
  const service = process.geteuid?.() === 0 ? serviceUser() : undefined;
  return service && paths.map(ownerOf).includes(service.uid) ? service : undefined;
}

function joinServiceGroups(): void {
  const groups = Bun.spawnSync(["/usr/bin/id", "-G", SERVICE_USER]).stdout.toString().match(/\d+/g) ?? [];
  process.setgroups?.(groups.map(Number));
}

/** Given the service's config, root reads with the service's rights until this is disposed of. */
export function actAsServiceFor(configPath: string): Disposable | undefined {
  const service = serviceBehind(configPath, dirname(configPath));
  if (!service) return undefined;
  joinServiceGroups();
  process.setegid?.(service.gid);
  process.seteuid?.(service.uid);
  return disposable(() => {
    process.seteuid?.(0);
    process.setegid?.(0);
  });
}

/** Given the service's config, root goes on as the service, for good. What it then writes is the service's too. */
export function becomeServiceFor(configPath: string): void {
  const service = serviceBehind(configPath, dirname(configPath));
  if (!service) return;
  joinServiceGroups();
  process.setgid?.(service.gid);
  process.setuid?.(service.uid);
}
