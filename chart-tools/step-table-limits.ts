import type { AnyStateMachine, AnyStateNode } from "xstate";

// Lists of what is allowed, so that a feature of a later XState is refused too.
const STATE_KEYS = ["id", "initial", "states", "on", "after", "always", "entry", "exit", "description", "schemas"];
const TRANSITION_KEYS = ["target", "guard", "actions", "reenter", "description"];

/** The names that a chart uses, each of which needs an implementation. */
export interface ChartNames {
  actions: Set<string>;
  guards: Set<string>;
  /** For each delay, the event that its timer sends. */
  delays: Map<string, string>;
}

/** The error for a chart that a step table cannot run exactly. */
export const unsupported = (chart: AnyStateMachine, reason: string): TypeError =>
  new TypeError(`the chart ${chart.id} cannot run from a step table: ${reason}; run it with createActor`);

const listOf = (value: unknown): unknown[] => [value ?? []].flat();

/** Collects a chart's names. Throws unless it has only nested states, plain events and named actions, guards and delays. */
export function checkedNames(chart: AnyStateMachine): ChartNames {
  const names: ChartNames = { actions: new Set(), guards: new Set(), delays: new Map() };

  function visit(node: AnyStateNode): void {
    const refuse = (what: string): never => {
      throw unsupported(chart, `${node.id} has ${what}`);
    };
    const checkKeys = (config: object, allowed: string[]) => {
      for (const [key, value] of Object.entries(config)) {
        if (value !== undefined && !allowed.includes(key)) refuse(`"${key}"`);
      }
    };
    const collect = (kind: "actions" | "guards", used: unknown) => {
      for (const name of listOf(used)) {
        names[kind].add(typeof name === "string" ? name : refuse(`${kind} that are not plain names`));
      }
    };

    checkKeys(node.config, STATE_KEYS);
    const { initial, entry, exit, on = {}, after = {}, always } = node.config;
    if (typeof initial === "object") refuse("an initial transition that is not a plain name");
    collect("actions", entry);
    collect("actions", exit);
    for (const transition of [...Object.values(on), ...Object.values(after), always].flatMap(listOf)) {
      if (typeof transition === "string") continue;
      const config = transition as { actions?: unknown; guard?: unknown };
      checkKeys(config, TRANSITION_KEYS);
      collect("actions", config.actions);
      collect("guards", config.guard);
    }
    for (const event of Object.keys(on)) {
      if (event.includes("*") || event.startsWith("xstate.")) refuse(`the event "${event}"`);
    }
    for (const { delay, eventType } of node.after) {
      const name = typeof delay === "string" ? delay : refuse(`a delay of ${delay} that has no name`);
      if ((names.delays.get(name) ?? eventType) !== eventType) refuse(`the delay "${name}", as another state does`);
      names.delays.set(name, eventType);
    }
    for (const child of Object.values(node.states)) visit(child);
  }

  visit(chart.root);
  return names;
}
