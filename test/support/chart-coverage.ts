import { expect } from "bun:test";
import { type AnyEventObject, type AnyStateMachine, type AnyStateNode, createActor } from "xstate";
import { ManualClock } from "../../base/clock.ts";

export interface CoverageOptions {
  /** Samples for events that carry data; a type may have several. Every other event is sent bare. */
  events?: AnyEventObject[];
  /** Guards that keep their own logic (`true`: all of them). The others are tried both ways. */
  realGuards?: string[] | true;
  input?: unknown;
  /** The walk gives up after this many steps. */
  maxSteps?: number;
}

/** An event, and what the guards that it consults answer, in order. Past the end they answer false. */
interface Step {
  event?: AnyEventObject;
  answers: boolean[];
}

const MAX_FORCED_GUARDS = 8;
const MAX_GUARD_CALLS = 500;
const MAX_PATH = 64;

const nodesOf = (node: AnyStateNode): AnyStateNode[] => [node, ...Object.values(node.states).flatMap(nodesOf)];

/** Every state and transition, with the name under which it is reported. */
function goalsOf(machine: AnyStateMachine): Map<object, string> {
  const goals = new Map<object, string>();
  for (const node of nodesOf(machine.root)) {
    if (node.type !== "history") goals.set(node, `state ${node.id}`);
    for (const transition of [...[...node.transitions.values()].flat(), ...(node.always ?? [])]) {
      const guard = transition.guard ? ` [${transition.guard.type ?? transition.guard.name ?? transition.guard}]` : "";
      const targets = transition.target?.map(({ id }) => id).join(", ") ?? "itself";
      goals.set(transition, `transition ${node.id} on ${transition.eventType || "always"}${guard} to ${targets}`);
    }
  }
  return goals;
}

function eventsFor(nodes: AnyStateNode[], samples: AnyEventObject[]): AnyEventObject[] {
  const types = new Set(nodes.flatMap((node) => [...node.transitions.keys()]));
  return [...types].flatMap((type) => {
    // The chart raises this one itself; sending it would hide a final state that cannot be reached.
    if (type.startsWith("xstate.done.state.")) return [];
    const prefix = type.endsWith("*") ? type.slice(0, -1) : undefined;
    const given = samples.filter((event) =>
      prefix === undefined ? event.type === type : event.type.startsWith(prefix),
    );
    return given.length > 0 ? given : [{ type: type.replace("*", "any") }];
  });
}

/** Returns a function that plays a path on a new actor, and strikes off the goals that it meets. */
function player(machine: AnyStateMachine, { realGuards = [], input }: CoverageOptions) {
  let answers: boolean[] = [];
  let asked = 0;
  const answer = () => {
    if (asked > MAX_GUARD_CALLS) throw new Error("its guards loop for ever; list them in `realGuards`");
    return answers[asked++] ?? false;
  };
  const forced = Object.keys(machine.implementations.guards).filter(
    (name) => realGuards !== true && !realGuards.includes(name),
  );
  const chart = machine.provide({ guards: Object.fromEntries(forced.map((name) => [name, answer])) });
  const goals = goalsOf(chart);

  function play(path: Step[]) {
    const meet = (met: Iterable<object>) => {
      for (const goal of met) goals.delete(goal);
    };
    [answers, asked] = [path[0].answers, 0];
    const actor = createActor(chart, {
      clock: new ManualClock(),
      input,
      inspect(seen) {
        if (seen.type !== "@xstate.microstep") return;
        meet(seen._transitions);
        meet(seen._transitions.map(({ source }) => source));
        meet(seen.snapshot._nodes);
      },
    });
    actor.subscribe({ error() {} });
    actor.start();
    for (const step of path.slice(1)) {
      [answers, asked] = [step.answers, 0];
      actor.send(step.event);
    }
    const snapshot = actor.getSnapshot();
    actor.stop();
    if (snapshot.status === "error") {
      const events = path.map(({ event }) => event?.type ?? "start").join(", ");
      throw new Error(`${machine.id} threw after ${events} (is a sample event missing?): ${snapshot.error}`);
    }
    meet(snapshot._nodes);
    return { snapshot, asked };
  }
  return { goals, play };
}

/** Names the states and transitions that no sequence of events reaches. Delayed events are sent like any other. */
export function uncovered(machine: AnyStateMachine, options: CoverageOptions = {}): string[] {
  const { goals, play } = player(machine, options);
  const seen = new Set<string>();
  const isNew = (key: string) => seen.size < seen.add(key).size;
  // Paths that met a goal go first, then new combinations of states, then new contexts. So a parallel chart is
  // covered long before the product of its regions is.
  const queues: { path: Step[]; nodes: AnyStateNode[] }[][] = [[], [], []];
  let budget = options.maxSteps ?? 20_000;

  function explore(before: Step[], step: Step) {
    const path = [...before, step];
    const open = goals.size;
    const { snapshot, asked } = play(path);
    budget--;
    const value = JSON.stringify(snapshot.value);
    const context = JSON.stringify(snapshot.context, (_, item) => (typeof item === "bigint" ? `${item}` : item));
    const rank = [goals.size < open, isNew(value), isNew(value + context)].indexOf(true);
    if (snapshot.status === "active" && path.length < MAX_PATH) queues[rank]?.push({ path, nodes: snapshot._nodes });
    for (let at = step.answers.length; at < Math.min(asked, MAX_FORCED_GUARDS); at++) {
      explore(before, { ...step, answers: [...step.answers, ...Array(at - step.answers.length).fill(false), true] });
    }
  }

  explore([], { answers: [] });
  for (let turn = 0; goals.size > 0 && budget > 0; turn++) {
    const order = turn % 2 ? [0, 1, 2] : [0, 2, 1];
    const next = order
      .map((rank) => queues[rank])
      .find((queue) => queue.length > 0)
      ?.shift();
    if (!next) break;
    for (const event of eventsFor(next.nodes, options.events ?? [])) explore(next.path, { event, answers: [] });
  }
  return [...goals.values()];
}

/** Walks real actors on a simulated clock, and fails naming each state or transition that was never reached. */
export function expectFullCoverage(machine: AnyStateMachine, options: CoverageOptions = {}): void {
  expect(uncovered(machine, options), `never reached in ${machine.id}`).toEqual([]);
}
