// Interpreting the driver chart for every scan took 2.5% of a core at idle. The chart has no context, so a step
// depends only on the state, the event and what the guards answer: XState works each one out once, and it is replayed.
import { type AnyMachineSnapshot, type AnyStateMachine, getInitialMicrosteps, getMicrosteps } from "xstate";
import type { Clock } from "../../base/clock.ts";
import type { ChartStep } from "../../chart-tools/watch.ts";

/** Guards are all asked before a step's actions run, so they must not depend on those. */
export interface Implementations {
  actions: Record<string, () => void>;
  guards: Record<string, () => boolean>;
  delays: Record<string, () => number>;
}

type Effect = { action: string } | { timer: string; delay: string } | { cancel: string };

interface State {
  snapshot: AnyMachineSnapshot;
  on: Map<string, Decision>;
}

interface Step {
  guard?: undefined;
  effects: Effect[];
  /** Every state on the way, for watchers. */
  through: AnyMachineSnapshot[];
  to: State;
}

type Decision = Step | { guard: string; outcomes: [no?: Decision, yes?: Decision] };

/** The steps of one chart, shared by all who run it. */
export class ChartTable {
  readonly first: Step;
  readonly #machine: AnyStateMachine;
  readonly #delayNames: string[];
  readonly #states = new Map<string, State>();
  #ask: (guard: string) => boolean = () => false;

  constructor(readonly chart: AnyStateMachine) {
    const { guards, delays } = chart.implementations;
    this.#delayNames = Object.keys(delays);
    this.#machine = chart.provide({
      guards: Object.fromEntries(Object.keys(guards).map((name) => [name, () => this.#ask(name)])),
      // A delay stands for its name here; its length is asked for each time that it starts.
      delays: Object.fromEntries(this.#delayNames.map((name, index) => [name, index])),
    });
    this.first = this.#record(getInitialMicrosteps(this.#machine));
  }

  step(from: State, type: string, guards: Implementations["guards"]): Step {
    let decision = from.on.get(type);
    while (decision?.guard !== undefined) decision = decision.outcomes[guards[decision.guard]?.() ? 1 : 0];
    return decision ?? this.#learn(from, type, guards);
  }

  #learn(from: State, type: string, guards: Implementations["guards"]): Step {
    let known = from.on.get(type);
    let keep = (decision: Decision): unknown => from.on.set(type, decision);
    this.#ask = (guard) => {
      const branch = known?.guard === undefined ? { guard, outcomes: [] as [Decision?, Decision?] } : known;
      const answer = guards[guard]?.() ? 1 : 0;
      keep(branch);
      known = branch.outcomes[answer];
      keep = (decision) => Object.assign(branch.outcomes, { [answer]: decision });
      return answer === 1;
    };
    const step = this.#record(getMicrosteps(this.#machine, from.snapshot, { type }), from.snapshot);
    keep(step);
    return step;
  }

  #record(microsteps: ReturnType<typeof getMicrosteps>, from?: AnyMachineSnapshot): Step {
    const through = microsteps.map(([snapshot]) => snapshot as AnyMachineSnapshot);
    const snapshot = (through.at(-1) ?? from) as AnyMachineSnapshot;
    const key = JSON.stringify(snapshot.value);
    const to = this.#states.get(key) ?? { snapshot, on: new Map() };
    this.#states.set(key, to);
    const effects = microsteps.flatMap(([, actions]) =>
      actions.map(({ type, params }: { type: string; params: unknown }): Effect => {
        const { id, delay, sendId } = (params ?? {}) as { id: string; delay: number; sendId: string };
        if (type === "xstate.raise") return { timer: id, delay: this.#delayNames[delay] ?? "" };
        return type === "xstate.cancel" ? { cancel: sendId } : { action: type };
      }),
    );
    return { effects, through, to };
  }
}

/** Runs a chart from its table as an XState actor would: each event to completion, with `after` on the clock. */
export class CachedActor {
  readonly #events: string[] = [];
  readonly #timers = new Map<string, unknown>();
  #watchers: ((step: ChartStep) => void)[] = [];
  #state: State;
  #busy = false;
  #stopped = false;

  constructor(
    private readonly table: ChartTable,
    private readonly implementations: Implementations,
    private readonly clock: Clock,
  ) {
    this.#state = table.first.to;
    for (const effect of table.first.effects) this.#perform(effect);
  }

  send(event: string): void {
    if (this.#busy) {
      this.#events.push(event);
      return;
    }
    this.#busy = true;
    for (let next: string | undefined = event; next !== undefined && !this.#stopped; next = this.#events.shift()) {
      const { effects, through, to } = this.table.step(this.#state, next, this.implementations.guards);
      this.#state = to;
      for (const watcher of this.#watchers) for (const snapshot of through) watcher(stepOf(next, snapshot));
      for (const effect of effects) if (!this.#stopped) this.#perform(effect);
    }
    this.#busy = false;
  }

  /** As `watchActor`. */
  watch(listener: (step: ChartStep) => void): () => void {
    listener(stepOf("", this.#state.snapshot));
    this.#watchers = [...this.#watchers, listener];
    return () => {
      this.#watchers = this.#watchers.filter((watcher) => watcher !== listener);
    };
  }

  stop(): void {
    this.#stopped = true;
    for (const timer of this.#timers.values()) this.clock.clearTimeout(timer);
  }

  #perform(effect: Effect): void {
    if ("action" in effect) this.implementations.actions[effect.action]?.();
    else if ("cancel" in effect) this.clock.clearTimeout(this.#timers.get(effect.cancel));
    else {
      const delay =
        this.implementations.delays[effect.delay]?.() ?? this.table.chart.implementations.delays[effect.delay];
      this.#timers.set(
        effect.timer,
        this.clock.setTimeout(() => this.send(effect.timer), Number(delay)),
      );
    }
  }
}

function stepOf(event: string, { value }: AnyMachineSnapshot): ChartStep {
  return { at: performance.timeOrigin + performance.now(), event, value, context: {} };
}
