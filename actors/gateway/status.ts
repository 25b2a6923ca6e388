// What the gateway tells people: its status, and how a reload went.
import { inSlices } from "../../base/slices.ts";
import { plural } from "../../base/text.ts";
import { inputId } from "../../config/sections/input.ts";
import { outputId } from "../../config/sections/output.ts";
import { version } from "../../package.json";
import type { OutputStatus } from "../../workers/web/messages.ts";
import type { RunningOutput } from "../outputs/output.ts";
import type { Log } from "../runtime/log.ts";
import type { GatewayStatus, ReloadReport } from "../runtime/reports.ts";
import type { LineInput } from "../transports/dmx-line/line-input.ts";
import type { WatchedGateway } from "../web/watched-gateway.ts";
import { adviceFor } from "./advice.ts";
import type { ConfigChange } from "./config-change.ts";
import type { RunningParts } from "./parts-change.ts";

type Reported = Pick<
  WatchedGateway,
  "config" | "services" | "rig" | "universes" | "descriptions" | "outputs" | "monitor" | "playback"
> & { parts: RunningParts };

export function outputsOf({ config, parts, services }: Reported): OutputStatus[] {
  const { problems } = services.health;
  return config.output.map((output) => {
    const { name, via, universe, on_loss } = output;
    const id = outputId(output);
    const activity = (parts.get(id)?.running as RunningOutput | undefined)?.activity();
    const problem = activity?.problem ?? problems.get(id) ?? problems.get(`${id} start`);
    return { name, via, universe, on_loss, ...(activity ?? { state: "down", frames: 0 }), problem };
  });
}

function inputsOf({ config, parts, services: { health } }: Reported): GatewayStatus["inputs"] {
  return config.input.map((input) => {
    const [{ name, via, universe, priority }, id] = [input, inputId(input)];
    const activity = (parts.get(id)?.running as LineInput | undefined)?.activity();
    const absent = { state: "no device", frames: 0, damaged: 0, otherStartCodes: 0 } as const;
    const problem = health.problems.get(id) ?? health.problems.get(`${id} start`);
    return { name, via, universe, priority, ...(activity ?? absent), problem };
  });
}

export async function statusOf(gateway: Reported, refusedReload: string | undefined): Promise<GatewayStatus> {
  const { config, services, rig, universes } = gateway;
  const sources: GatewayStatus["sources"] = [];
  await inSlices(universes.numbers, (universe) => {
    for (const source of universes.levels.status(universe).sources) sources.push({ universe, ...source });
  });
  const heard = { outputs: gateway.outputs, sources, ignored: universes.levels.ignored.list() };
  const hasRdmLine = heard.outputs.some(({ fixtures }) => fixtures !== undefined);
  const unwatched = { rig: hasRdmLine ? { watched: false } : undefined, findings: [] };
  return {
    name: config.gateway.name,
    version,
    responders: rig.responders.size,
    serving: gateway.descriptions,
    inputs: inputsOf(gateway),
    ...heard,
    advice: adviceFor(heard, universes.numbers, config),
    problems: Array.from(services.health.problems, ([component, problem]) => ({ component, problem })),
    ...((await gateway.monitor?.report()) ?? unwatched),
    playback: gateway.playback?.status(),
    refusedReload,
  };
}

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
      count > 0 ? `${plural(count, "responder")} ${what === "replaced" ? "changed" : what}` : [],
    ),
    ...parts.map(([what, names]) => `${names.join(", ")} ${what}`),
    ...sections.map((name) => `${name} updated`),
  ];
  return { changes, overlaps, warnings };
}
