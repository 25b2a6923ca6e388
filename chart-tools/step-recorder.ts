import { type AnyActor, type AnyMachineSnapshot, type AnyStateMachine, createActor, type StateValue } from "xstate";
import { type ChartNames, unsupported } from "./step-table-limits.ts";

/** A step with more microsteps than this is taken to loop for ever. */
const MAX_MICROSTEPS = 16;

/** XState asks for a delay's length as it enters the state, and starts and cancels timers when the step has ended. */
type Call = "action" | "askDelay" | "startTimer" | "cancelTimer";
export type Effect = { kind: "enter"; value: StateValue } | { kind: Call; name: string };

/** An event, and the guards' answers in the order of asking. Past the end they answer false. */
export interface Move {
  event: string;
  answers: boolean[];
}

/** What a move did after the last answer that it gave: up to the next guard, or else until the chart rested at `value`. */
export interface Recording {
  effects: Effect[];
  nextGuard: string | undefined;
  value: StateValue;
}

/** Runs a chart on XState's own actor, with actions, guards, delays and a clock that only note their calls. */
export class StepRecorder {
  readonly #chart: AnyStateMachine;
  readonly #delays: string[];
  #answers: boolean[] = [];
  #effects: Effect[] = [];
  #nextGuard: string | undefined;
  #microstepStart = 0;
  #microsteps = 0;

  constructor(chart: AnyStateMachine, names: ChartNames) {
    const each = <Result>(used: Iterable<string>, call: (name: string) => Result) =>
      Object.fromEntries([...used].map((name) => [name, () => call(name)]));
    this.#delays = [...names.delays.keys()];
    this.#chart = chart.provide({
      actions: each(names.actions, (name) => this.#note("action", name)),
      guards: each(names.guards, (name) => this.#answer(name)),
      // A delay lasts as long as its index, by which the clock knows it.
      delays: each(this.#delays, (name) => this.#delays.indexOf(this.#note("askDelay", name))),
    });
  }

  /** Plays the moves on a new actor, and gives what the last one did; with none, what the start did. */
  record(moves: Move[]): Recording {
    this.#begin([]);
    const actor = this.#startActor();
    for (const { event, answers } of moves) {
      this.#begin(answers);
      actor.send({ type: event });
    }
    const { status, error, value } = actor.getSnapshot();
    if (status === "error") throw error;
    return { effects: this.#effects, nextGuard: this.#nextGuard, value };
  }

  #startActor(): AnyActor {
    const actor = createActor(this.#chart, {
      clock: {
        setTimeout: (_, index) => this.#note("startTimer", this.#delays[index] as string),
        clearTimeout: (name) => this.#note("cancelTimer", name),
      },
      inspect: (seen) => {
        if (seen.type === "@xstate.microstep") this.#endMicrostep((seen.snapshot as AnyMachineSnapshot).value);
      },
    });
    // `record` throws the error instead.
    actor.subscribe({ error() {} });
    return actor.start();
  }

  #begin(answers: boolean[]): void {
    this.#answers = [...answers];
    this.#effects = [];
    this.#nextGuard = undefined;
    this.#microstepStart = this.#microsteps = 0;
  }

  #note(kind: Call, name: string): string {
    if (this.#nextGuard === undefined) this.#effects.push({ kind, name });
    return name;
  }

  #answer(guard: string): boolean {
    const answer = this.#answers.shift();
    if (answer === undefined) this.#nextGuard ??= guard;
    else this.#effects.length = this.#microstepStart = 0;
    return answer ?? false;
  }

  #endMicrostep(value: StateValue): void {
    if (++this.#microsteps > MAX_MICROSTEPS) throw unsupported(this.#chart, "its `always` transitions can loop");
    if (this.#nextGuard !== undefined) return;
    // XState reports a microstep after its actions. Put first, it gets the right time even when an action blocks.
    this.#effects.splice(this.#microstepStart, 0, { kind: "enter", value });
    this.#microstepStart = this.#effects.length;
  }
}
