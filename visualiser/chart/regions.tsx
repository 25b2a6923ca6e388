import { type StateDefinition, statesOf } from "../../chart-tools/definition.ts";
import { isWithin } from "./words.ts";

interface Props {
  root: StateDefinition;
  /** The id of the part that is drawn. */
  shown: string;
  active: ReadonlySet<string> | undefined;
  show(id: string): void;
}

/** A chart's parallel regions, each folded to its name and its present state. Pressing one draws it alone. */
export function Regions({ root, shown, active, show }: Props) {
  const regions = statesOf(root).flatMap(({ type, states }) => (type === "parallel" ? states : []));
  if (regions.length < 2) return null;
  const stateOf = ({ type, states }: StateDefinition) =>
    type === "parallel" ? undefined : states.find(({ id }) => active?.has(id))?.key;
  const nameOf = ({ id, key }: StateDefinition) =>
    regions.some((other) => other.key === key && isWithin(id, other.id)) ? id.slice(root.id.length + 1) : key;
  return (
    <div class="regions" role="toolbar" aria-label="Parts of the chart">
      <button type="button" aria-pressed={shown === root.id} onClick={() => show(root.id)}>
        Whole chart
      </button>
      {regions.map((region) => (
        <button key={region.id} type="button" aria-pressed={shown === region.id} onClick={() => show(region.id)}>
          {nameOf(region)} <b>{stateOf(region)}</b>
        </button>
      ))}
    </div>
  );
}
