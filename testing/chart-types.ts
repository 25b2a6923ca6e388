import type { AnyEventObject, AnyStateMachine, ContextFrom, EventFromLogic, SnapshotFrom, StateValue } from "xstate";
import type { ChartUnderTest } from "../chart-tools/walk.ts";
import type * as machines from "../portable/machines.ts";

/** The charts of `footlight/machines`, by the names that `testChart` takes. */
export interface NamedCharts {
  flags: typeof machines.flagsMachine;
  inputScan: typeof machines.inputScanMachine;
  responder: typeof machines.responderMachine;
  spiDriver: typeof machines.spiDriverMachine;
  supervisor: typeof machines.supervisorMachine;
  transport: typeof machines.transportMachine;
}

/** The whole state of a chart, such as `"idle"` or `{ waiting: "polling" }`. */
export type StateOf<Chart extends AnyStateMachine> = SnapshotFrom<Chart>["value"];

type DottedPaths<Value> = Value extends string
  ? Value
  : string extends keyof Value
    ? string
    : { [Key in keyof Value & string]: Key | `${Key}.${DottedPaths<Value[Key]>}` }[keyof Value & string];

/** A state or a part of one: `"waiting"`, `"waiting.polling"` or `{ waiting: "polling" }`. */
export type StatePattern<Chart extends AnyStateMachine> =
  DottedPaths<StateOf<Chart>> | Parameters<SnapshotFrom<Chart>["matches"]>[0];

/** XState's own events end an invoked actor or a delay. */
type SystemEvent = AnyEventObject & { type: `xstate.${string}` };
type EventOf<Chart extends AnyStateMachine> = EventFromLogic<Chart> | SystemEvent;

/** A value whose text is known only as the program runs, and so cannot be checked by the compiler. */
type Unchecked<Value> = string extends (Value extends { type: infer Type } ? Type : Value) ? Value : never;

/** A chart under test whose events, states and context the compiler checks. */
export interface TypedChartUnderTest<Chart extends AnyStateMachine> extends ChartUnderTest {
  readonly state: StateOf<Chart>;
  readonly context: Readonly<ContextFrom<Chart> & Record<string, unknown>>;
  send<const Event extends string | AnyEventObject>(event: Unchecked<Event>): void;
  send(event: EventOf<Chart> | EventOf<Chart>["type"]): void;
  matches<const State extends StateValue>(state: Unchecked<State>): boolean;
  matches(state: StatePattern<Chart>): boolean;
}
