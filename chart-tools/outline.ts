// A chart made again from its definition: the states and transitions, with none of the code behind their names.
import { type AnyStateMachine, createMachine, fromCallback, not, raise } from "xstate";
import { type ChartDefinition, type StateDefinition, statesOf, type TransitionDefinition } from "./definition.ts";

/** How long an outline's delay is when the real chart works it out as it runs. */
export const UNKNOWN_DELAY_MS = 1000;

const unnegated = (guard: string) => guard.replace(/^not /, "");
const unlessEmpty = <Value extends object>(value: Value) => (Object.keys(value).length > 0 ? value : undefined);

/** As people write them: a sibling by its key, a child after a dot, any other by its id. */
function targetText(target: string, { id }: StateDefinition, parent: string | undefined): string {
  if (target.startsWith(`${id}.`)) return target.slice(id.length);
  return parent && target.startsWith(`${parent}.`) ? target.slice(parent.length + 1) : `#${target}`;
}

/** XState's own config, with names alone. As JSON, this is what Stately's editor imports. */
export function configOf(state: StateDefinition, parent?: string): Record<string, unknown> {
  const written = ({ targets, guard, actions, reenter }: TransitionDefinition) => {
    const paths = targets.map((target) => targetText(target, state, parent));
    return { target: paths.length > 1 ? paths : paths[0], guard, actions: unlessEmpty(actions), reenter };
  };
  const byName = (kind: string) => {
    const ofKind = state.transitions.filter(({ trigger }) => trigger.kind === kind);
    const groups = Map.groupBy(ofKind, ({ trigger }) => trigger.name);
    return Object.fromEntries(Array.from(groups, ([name, group]) => [name, group.map(written)]));
  };
  const [done, error] = [byName("done"), byName("error")];
  return {
    id: parent === undefined ? state.id : undefined,
    type: state.type === "atomic" || state.type === "compound" ? undefined : state.type,
    history: state.deepHistory && "deep",
    initial: state.initial,
    entry: unlessEmpty(state.entry),
    exit: unlessEmpty(state.exit),
    invoke: unlessEmpty(state.invokes.map((actor) => ({ ...actor, onDone: done[actor.id], onError: error[actor.id] }))),
    on: unlessEmpty(byName("on")),
    after: unlessEmpty(byName("after")),
    always: byName("always")[""],
    onDone: done[""],
    states: unlessEmpty(Object.fromEntries(state.states.map((child) => [child.key, configOf(child, state.id)]))),
  };
}

export function guardsOf({ root }: ChartDefinition): string[] {
  const used = statesOf(root).flatMap(({ transitions }) => transitions.flatMap(({ guard }) => guard ?? []));
  return [...new Set(used.map(unnegated))];
}

export const delaysOf = ({ delays }: ChartDefinition): Record<string, number> =>
  Object.fromEntries(Object.entries(delays).map(([name, ms]) => [name, ms || UNKNOWN_DELAY_MS]));

/** Its guards answer no, its actions do nothing but raise what they raise, and its invoked actors never end. */
export function outlineOf(definition: ChartDefinition): AnyStateMachine {
  const { root, raises } = definition;
  const guards = guardsOf(definition).flatMap((name) => [
    [name, () => false],
    [`not ${name}`, not(name)],
  ]);
  const invoked = statesOf(root).flatMap(({ invokes }) => invokes.map(({ src }) => [src, fromCallback(() => {})]));
  // Through JSON, since XState tells a key that is undefined from one that is absent.
  return createMachine(JSON.parse(JSON.stringify(configOf(root))), {
    guards: Object.fromEntries(guards),
    delays: delaysOf(definition),
    actions: Object.fromEntries(Object.entries(raises).map(([name, type]) => [name, raise({ type })])),
    actors: Object.fromEntries(invoked),
  });
}
