import { useMemo } from "preact/hooks";
import type { ActorEntry, ChartData, Fixture } from "../../workers/web/messages.ts";
import { pathOf, useWatch } from "../connection.ts";
import { Split } from "../parts/split.tsx";
import { type TreeActor, treeActors } from "./actor-names.ts";
import { ActorTree } from "./actor-tree.tsx";
import { LiveChart } from "./live-chart.tsx";

function Chosen({ actor }: { actor: TreeActor }) {
  const { data: chart, error } = useWatch<ChartData>(pathOf("chart", { name: actor.chart }));
  return chart ? <LiveChart key={actor.id} actor={actor} chart={chart} /> : <p class="empty">{error}</p>;
}

export function ChartsView({ fixtures, chosen }: { fixtures: Fixture[]; chosen: string | undefined }) {
  const { data: system } = useWatch<ActorEntry[]>("/api/actors");
  const actors = useMemo(() => treeActors(system ?? [], fixtures), [system, fixtures]);
  const actor = useMemo(() => {
    const first = actors.find(({ chart }) => chart === "spiDriver") ?? actors[0];
    return chosen === undefined ? first : actors.find(({ id }) => id === chosen);
  }, [actors, chosen]);
  if (!system) return null;
  return (
    <Split view="charts" isPicked={chosen !== undefined} list={<ActorTree actors={actors} chosen={actor} />}>
      {actor ? <Chosen actor={actor} /> : <p class="empty">There is no actor {chosen} now.</p>}
    </Split>
  );
}
