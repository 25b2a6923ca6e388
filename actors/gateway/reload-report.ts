import type { Log } from "../runtime/log.ts";
import type { ReloadReport } from "../runtime/reports.ts";
import type { ConfigChange } from "./config-change.ts";

export function reportRefusal(refused: string, log: Log): ReloadReport {
  log.error(`Config not reloaded; the old one stays. ${refused}`);
  return { refused, changes: [], overlaps: [], warnings: [] };
}

/** Logs a reload that has been committed, and words it for people. */
export function reportReload(change: ConfigChange, responders: number, log: Log): ReloadReport {
  const { summary, sections, overlaps, warnings } = change;
  const parts = Object.entries(summary.parts).filter(([, names]) => names.length > 0);
  log.info("Config reloaded", {
    responders,
    ...summary.responders,
    ...Object.fromEntries(parts.map(([what, names]) => [what, names.join(" ")])),
  });
  const changes = [
    ...Object.entries(summary.responders).flatMap(([what, count]) =>
      count > 0 ? `${count} responder${count === 1 ? "" : "s"} ${what === "replaced" ? "changed" : what}` : [],
    ),
    ...parts.map(([what, names]) => `${names.join(", ")} ${what}`),
    ...sections.map((name) => `${name} updated`),
  ];
  return { changes, overlaps, warnings };
}
