// A chart as plain data, which can go to a browser, a file or a diagram.
import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition, StateValue } from "xstate";

export type Trigger =
  | { kind: "on" | "after"; name: string }
  /** The name is that of an invoked actor; empty for the state's own end. */
  | { kind: "done" | "error"; name: string }
  | { kind: "always"; name: "" };

export interface TransitionDefinition {
  trigger: Trigger;
  guard?: string;
  actions: string[];
  /** The ids of states. With none, the chart stays where it is. */
  targets: string[];
  reenter?: true;
}

export interface StateDefinition {
  /** The keys from the root down, joined by dots. */
  id: string;
  key: string;
  type: AnyStateNode["type"];
  initial?: string;
  deepHistory?: true;
  entry: string[];
  exit: string[];
  invokes: { id: string; src: string }[];
  transitions: TransitionDefinition[];
  states: StateDefinition[];
}

export interface ChartDefinition {
  root: StateDefinition;
  /** Milliseconds by name; 0 where a delay is worked out as the chart runs. */
  delays: Record<string, number>;
  /** The actions that raise a fixed event at once, with its type. */
  raises: Record<string, string>;
}

/** The parts of XState's actions and guards that tell what they are. */
type Named = string | { type?: string; name?: string; event?: { type?: string }; delay?: unknown; guards?: Named[] };

export const childId = (parent: string, key: string): string => `${parent}.${key.replace(/[.\\]/g, "\\$&")}`;
export const statesOf = (state: StateDefinition): StateDefinition[] => [state, ...state.states.flatMap(statesOf)];

const idOf = (node: AnyStateNode): string =>
  node.parent ? childId(idOf(node.parent), node.key) : node.key.replaceAll(".", "-");

function guardName(guard: Named, unnamed: string): string {
  if (typeof guard === "string") return guard;
  const parts = guard.guards?.map((part) => guardName(part, unnamed));
  if (parts) return guard.name === "not" ? `not ${parts}` : `(${parts.join(` ${guard.name} `)})`;
  return guard.type ?? (guard.name && guard.name !== "guard" ? guard.name : unnamed);
}

function triggerOf({ eventType, source, ...transition }: AnyTransitionDefinition): Trigger {
  if ("delay" in transition) return { kind: "after", name: String(transition.delay) };
  if (eventType === `xstate.done.state.${source.id}`) return { kind: "done", name: "" };
  const [, end, actor = ""] = /^xstate\.(done|error)\.actor\.(.*)$/.exec(eventType) ?? [];
  if (source.invoke.some(({ id }) => id === actor)) return { kind: end === "done" ? "done" : "error", name: actor };
  return eventType ? { kind: "on", name: eventType } : { kind: "always", name: "" };
}

export function describeChart(chart: AnyStateMachine): ChartDefinition {
  const raises: Record<string, string> = {};
  let unnamedGuards = 0;

  function actionNames(actions: readonly unknown[]): string[] {
    return (actions as Named[]).flatMap((action) => {
      const type = typeof action === "string" ? action : action.type;
      const made = typeof action === "function" ? action : chart.implementations.actions[type ?? ""];
      const raised = made as Exclude<Named, string> | undefined;
      const event = raised?.type === "xstate.raise" && raised.delay === undefined && raised.event?.type;
      // XState adds these itself, to run a state's `after`.
      if (type === "xstate.cancel" || raised?.event?.type?.startsWith("xstate.after.")) return [];
      const name = type === "xstate.raise" && event ? `raise ${event}` : (type?.replace("xstate.", "") ?? "inline");
      if (event) raises[name] = event;
      return name;
    });
  }

  function describeTransition(transition: AnyTransitionDefinition): TransitionDefinition {
    const guard = transition.guard && guardName(transition.guard as Named, `guard${unnamedGuards + 1}`);
    if (guard?.includes(`guard${unnamedGuards + 1}`)) unnamedGuards++;
    return {
      trigger: triggerOf(transition),
      ...(guard && { guard }),
      actions: actionNames(transition.actions),
      targets: transition.target?.map(idOf) ?? [],
      ...(transition.reenter && { reenter: true }),
    };
  }

  const describeState = (node: AnyStateNode): StateDefinition => ({
    id: idOf(node),
    key: node.key,
    type: node.type,
    ...(node.type === "compound" && { initial: node.initial.target[0]?.key }),
    ...(node.history === "deep" && { deepHistory: true }),
    entry: actionNames(node.entry),
    exit: actionNames(node.exit),
    invokes: node.invoke.map(({ id, src }) => ({ id, src: typeof src === "string" ? src : id })),
    transitions: [...[...node.transitions.values()].flat(), ...(node.always ?? [])].map(describeTransition),
    states: Object.values(node.states).map(describeState),
  });

  const root = describeState(chart.root);
  const lengths: Record<string, unknown> = chart.implementations.delays;
  const named = statesOf(root).flatMap(({ transitions }) =>
    transitions.flatMap(({ trigger: { kind, name } }) => (kind === "after" && Number.isNaN(Number(name)) ? name : [])),
  );
  const delays = Object.fromEntries(named.map((name) => [name, typeof lengths[name] === "number" ? lengths[name] : 0]));
  return { root, delays, raises };
}

/** The ids of the states that a state value stands for, with their ancestors. */
export function activeIds(rootId: string, value: StateValue): string[] {
  if (typeof value === "string") return [rootId, childId(rootId, value)];
  return [rootId, ...Object.entries(value).flatMap(([key, inner = {}]) => activeIds(childId(rootId, key), inner))];
}

export function triggerText({ kind, name }: Trigger): string {
  return kind === "on" ? name : `${kind} ${name}`.trim();
}
