import { inSlices } from "../../base/slices.ts";
import { version } from "../../package.json";
import type { GatewayStatus } from "../runtime/reports.ts";
import type { WatchedGateway } from "../web/watched-gateway.ts";

type Reported = Pick<WatchedGateway, "config" | "services" | "rig" | "universes" | "descriptions" | "outputs">;

export async function statusOf(gateway: Reported, refusedReload: string | undefined): Promise<GatewayStatus> {
  const { config, services, rig, universes } = gateway;
  const sources: GatewayStatus["sources"] = [];
  await inSlices(universes.numbers, (universe) => {
    for (const source of universes.levels.status(universe).sources) sources.push({ universe, ...source });
  });
  return {
    name: config.gateway.name,
    version,
    responders: rig.responders.size,
    serving: gateway.descriptions,
    outputs: gateway.outputs,
    sources,
    ignored: universes.levels.ignored.list(),
    problems: Array.from(services.health.problems, ([component, problem]) => ({ component, problem })),
    refusedReload,
  };
}
