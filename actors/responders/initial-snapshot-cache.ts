// Working out a chart's first state takes XState some 90 µs and much garbage, which was most of a big rig's start.
// Responders whose guards answer alike start alike, so it is worked out once for them and shared.
import { type AnyActor, type AnyMachineSnapshot, type AnyStateMachine, createActor, initialTransition } from "xstate";
import type { DeviceView } from "./view.ts";

type Given = { context: { responder: DeviceView }; event: { type: string } };
type Bound = (given: Given) => unknown;

interface FirstState {
  /** The named guards that led to it, and what they said. */
  answers: [guard: Bound, answer: unknown][];
  /** Absent if it cannot be shared, since it starts timers or other actors, or works out its context. */
  snapshot: AnyMachineSnapshot | undefined;
  actions: Bound[];
}

/** Guards that keep giving new answers cost no more memory than this. */
const MAX_FIRST_STATES = 16;
const event = { type: "xstate.init" };

/** Whether a first state could depend on a guard that is the chart's own, whose answers cannot be noted. */
const hasOtherGuards = (node: AnyStateMachine["root"], bound: object): boolean =>
  (node.always ?? []).some(({ guard }) => guard !== undefined && !(typeof guard === "string" && guard in bound)) ||
  Object.values(node.states).some((child) => hasOtherGuards(child, bound));

/** Starts the actors of one chart. */
export class InitialSnapshotCache {
  readonly #known: FirstState[] = [];
  readonly #logic: AnyStateMachine;
  readonly #resuming: AnyStateMachine;
  readonly #canShare: boolean;
  #noting: FirstState["answers"] | undefined;

  /** `bound` are the chart's functions of a responder; `context` is the model's chart's, as it was declared. */
  constructor(
    chart: AnyStateMachine,
    private readonly bound: Record<"guards" | "delays" | "actions", Record<string, Bound>>,
    private readonly context: object,
  ) {
    this.#canShare = typeof context !== "function" && !hasOtherGuards(chart.root, bound.guards);
    const noted = (guard: Bound) => (given: Given) => {
      const answer = guard(given);
      this.#noting?.push([guard, answer]);
      return answer;
    };
    const guards = Object.fromEntries(Object.entries(bound.guards).map(([name, guard]) => [name, noted(guard)]));
    this.#logic = chart.provide({ ...bound, guards } as Parameters<AnyStateMachine["provide"]>[0]);
    // Logic with no `restoreSnapshot` takes a snapshot as it is.
    this.#resuming = Object.create(this.#logic, { restoreSnapshot: { value: undefined } });
  }

  /** `prepare` is given the actor before it starts. */
  start(responder: DeviceView, prepare: (actor: AnyActor) => void): AnyActor {
    const given = { context: { responder }, event };
    const first = this.#canShare ? this.#find(given) : undefined;
    const { clock } = responder.device.rig;
    const snapshot = first?.snapshot && { ...first.snapshot, context: { ...this.context, responder } };
    const actor = snapshot
      ? createActor(this.#resuming, { clock, snapshot })
      : createActor(this.#logic, { clock, input: { responder } });
    prepare(actor);
    actor.start();
    if (snapshot) for (const action of first.actions) action(given);
    return actor;
  }

  #find(given: Given): FirstState | undefined {
    const known = this.#known.find(({ answers }) => answers.every(([guard, answer]) => guard(given) === answer));
    if (known || this.#known.length >= MAX_FIRST_STATES) return known;
    const first: FirstState = { answers: [], actions: [], snapshot: undefined };
    this.#known.push(first);
    this.#noting = first.answers;
    try {
      const [snapshot, effects] = initialTransition(this.#logic, given.context);
      const { responder: _, ...context } = snapshot.context ?? {};
      first.actions = effects.flatMap(({ type }) => this.bound.actions[type] ?? []);
      const isPlain = snapshot.status === "active" && first.actions.length === effects.length;
      if (isPlain && Object.keys(snapshot.children).length === 0 && Bun.deepEquals(context, this.context))
        first.snapshot = { ...snapshot, context };
    } catch {
      // Each actor then meets the error for itself, and it is logged from there.
    }
    this.#noting = undefined;
    return first;
  }
}
