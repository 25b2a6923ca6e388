// Checks that a test's words are a chart's own, where XState would pass over a misspelt one in silence.

import type { AnyStateMachine, AnyStateNode, StateValue } from "xstate";
import { didYouMean } from "../base/nearest.ts";

const nodesOf = (node: AnyStateNode): AnyStateNode[] => [node, ...Object.values(node.states).flatMap(nodesOf)];

export function unknownName(chart: AnyStateMachine, kind: string, typed: string, known: string[]): TypeError {
  const all = known.length > 0 ? ` Its ${kind}s are ${known.join(", ")}.` : "";
  return new TypeError(`${chart.id} has no ${kind} "${typed}".${didYouMean(typed, known)}${all}`);
}

/** An event is known if any state takes it, though the present one may not. */
export function checkEvent(chart: AnyStateMachine, type: string): void {
  const taken = [...new Set(nodesOf(chart.root).flatMap(({ transitions }) => [...transitions.keys()]))];
  const covers = (name: string) => name === "*" || (name.endsWith(".*") && `${type}.`.startsWith(name.slice(0, -1)));
  if (taken.some((name) => name === type || covers(name))) return;
  const offered = taken.filter((name) => name.startsWith("xstate.") === type.startsWith("xstate."));
  throw unknownName(chart, "event", type, offered);
}

/** The dotted paths that a state value names. */
function pathsOf(state: StateValue): string[] {
  if (typeof state === "string") return [state.replaceAll("\\.", ".")];
  return Object.entries(state).flatMap(([key, inner = {}]) => [key, ...pathsOf(inner).map((path) => `${key}.${path}`)]);
}

export function checkState(chart: AnyStateMachine, state: StateValue): void {
  const known = nodesOf(chart.root)
    .slice(1)
    .map(({ path }) => path.join("."));
  const unknown = pathsOf(state).find((path) => !known.includes(path));
  if (unknown !== undefined) throw unknownName(chart, "state", unknown, known);
}
