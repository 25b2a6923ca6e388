import {
  type AnyActor,
  type AnyEventObject,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  createActor,
  type StateValue,
} from "xstate";
import { ManualClock } from "../base/clock.ts";

import { checkEvent, checkState, unknownName } from "./names.ts";

/** A step that asks its guards this often is taken to loop for ever. */
const MAX_GUARD_CALLS = 10_000;

export interface WalkOptions {
  /** Answers for named guards, in place of their own logic. */
  guards?: Record<string, boolean>;
  /** Milliseconds for named delays, in place of their own. */
  delays?: Record<string, number>;
  input?: unknown;
  /** An event, state or delay that the chart does not have throws, and names the nearest that it has. */
  strict?: boolean;
}

/** A chart on a simulated clock. The visualiser's sandbox and tests both use it, so a walk means the same in each. */
export class ChartUnderTest {
  /** The names of the actions that the last `send` or `advance` ran, in order; at first, those of the start. */
  actions: string[] = [];
  readonly #answers: Map<string, boolean>;
  readonly #guardNames: string[];
  readonly #clock = new ManualClock();
  readonly #actor: AnyActor;
  /** The chart, if names are checked against it. */
  readonly #strictChart: AnyStateMachine | undefined;
  #guardCalls = 0;

  /** @internal */
  constructor(chart: AnyStateMachine, { guards = {}, delays = {}, input, strict }: WalkOptions = {}) {
    this.#strictChart = strict ? chart : undefined;
    const delayNames = Object.keys(chart.implementations.delays);
    const unknownDelay = strict && Object.keys(delays).find((name) => !delayNames.includes(name));
    if (unknownDelay) throw unknownName(chart, "delay", unknownDelay, delayNames);
    const own = chart.implementations.guards;
    this.#answers = new Map(Object.entries(guards));
    this.#guardNames = Object.keys(own);
    for (const name of this.#answers.keys()) this.#checkGuard(name);
    const asked = (name: string) => (args: never, params: unknown) => {
      if (++this.#guardCalls > MAX_GUARD_CALLS) throw new Error(`with these guards, ${chart.id} loops for ever`);
      return this.#answers.get(name) ?? (own[name] as (args: never, params: unknown) => boolean)(args, params);
    };
    // A guard made with `not`, `and` or `or` cannot be called; it is XState's to work out from its parts.
    const callable = this.#guardNames.filter((name) => typeof own[name] === "function" && !("check" in own[name]));
    this.#guardNames = [...callable, ...this.#answers.keys()];
    const provided = { guards: Object.fromEntries(this.#guardNames.map((name) => [name, asked(name)])), delays };
    this.#actor = createActor(chart.provide(provided), {
      clock: this.#clock,
      input,
      inspect: (seen) => {
        if (seen.type === "@xstate.event") this.#guardCalls = 0;
        if (seen.type === "@xstate.action" && !seen.action.type.startsWith("xstate."))
          this.actions.push(seen.action.type);
      },
    });
    // What it throws is thrown again by the call that caused it.
    this.#actor.subscribe({ error() {} });
    this.#actor.start();
    this.#throwIfFailed();
  }

  get #snapshot(): AnyMachineSnapshot {
    return this.#actor.getSnapshot();
  }

  get state(): StateValue {
    return this.#snapshot.value;
  }

  get context(): Readonly<Record<string, unknown>> {
    return this.#snapshot.context;
  }

  /** Milliseconds until the next delayed transition, if one is waiting. */
  get untilNextTimer(): number | undefined {
    return this.#clock.untilNext;
  }

  matches(state: StateValue): boolean {
    if (this.#strictChart) checkState(this.#strictChart, state);
    return this.#snapshot.matches(state);
  }

  /** Changes what a named guard answers from now on. */
  setGuard(name: string, answer: boolean): void {
    this.#checkGuard(name);
    this.#answers.set(name, answer);
  }

  send(event: string | AnyEventObject): void {
    const whole = typeof event === "string" ? { type: event } : event;
    if (this.#strictChart) checkEvent(this.#strictChart, whole.type);
    this.actions = [];
    if (this.#snapshot.status === "active") this.#actor.send(whole);
    this.#throwIfFailed();
  }

  /** Moves the clock on, taking every delayed transition on the way. */
  advance(ms: number): void {
    this.actions = [];
    this.#clock.advance(ms);
    this.#throwIfFailed();
  }

  #checkGuard(name: string): void {
    if (this.#guardNames.includes(name)) return;
    throw new TypeError(`"${name}" is not among the chart's guards: ${this.#guardNames.join(", ") || "it has none"}`);
  }

  #throwIfFailed(): void {
    if (this.#snapshot.status === "error") throw this.#snapshot.error;
  }
}
