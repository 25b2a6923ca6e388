// What a backup holds, and what restoring it would change, in words.
import { plural } from "../../base/text.ts";
import { FILES, INVENTORY, LAST_FILES, type Manifest, SHOWS } from "../../protocol/backup/manifest.ts";
import type { PlanReport } from "../../protocol/backup/report.ts";
import { textAt } from "./named-files.ts";
import type { RestorePlan } from "./plan.ts";
import { exists, targetOf } from "./swap.ts";

export function describeContents(files: readonly { name: string }[]): string[] {
  const names = files.map(({ name }) => name);
  const last = LAST_FILES.map((name) => SHOWS + name);
  const named = names.filter((name) => name.startsWith(FILES)).length;
  const shows = names.filter((name) => name.startsWith(SHOWS) && !last.includes(name)).length;
  return [
    "the config",
    "the stored settings",
    named > 0 && `${plural(named, "file")} that the config needs`,
    shows > 0 && (shows === 1 ? "1 look or show" : `${shows} looks and shows`),
    names.some((name) => last.includes(name)) && "the last look",
    names.includes(INVENTORY) && "the inventory",
  ].filter((part) => part !== false);
}

export async function describePlan(plan: RestorePlan, { created, footlight, files }: Manifest): Promise<PlanReport> {
  const { config, present = {}, moves, code, notes } = plan;
  const [adds, replaces]: [string[], string[]] = [[], []];
  for (const move of moves) {
    const isThere = await exists(targetOf(move));
    if (move.isWritten || (isThere && !move.name.endsWith("-journal")))
      (isThere ? replaces : adds).push(targetOf(move));
  }
  const sections = Object.keys({ ...present, ...config }).filter((key) => !Bun.deepEquals(present[key], config[key]));
  const name = textAt(config, "gateway", "name") ?? "Footlight";
  return { name, created, footlight, holds: describeContents(files), sections, adds, replaces, code, notes };
}
