// Whom a restore's files must belong to while root stays root: for a service that was installed by hand, or a new folder.
import { lchown, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { errorCode } from "../../base/error.ts";
import { serviceUser } from "../../config/reading/service-user.ts";
import { SERVICE_CONFIG } from "../control/client.ts";
import { nearestExisting } from "./plan.ts";

export interface Owner {
  uid: number;
  gid: number;
}

/** Undefined if files need no other owner than the user who makes them. */
export async function findOwner(configPath: string, statePath: string): Promise<Owner | undefined> {
  if (process.geteuid?.() !== 0) return undefined;
  for (const path of [statePath, dirname(statePath), configPath, await nearestExisting(dirname(configPath))]) {
    const there = await stat(path).catch(() => undefined);
    if (there?.uid) return there;
  }
  return dirname(configPath) === dirname(SERVICE_CONFIG) ? serviceUser() : undefined;
}

/** A USB stick's file system has no owners, and lets everyone in. */
export async function handOver(path: string, owner: Owner | undefined): Promise<void> {
  if (owner)
    await lchown(path, owner.uid, owner.gid).catch((error) => errorCode(error) === "EPERM" || Promise.reject(error));
}
