import { expect } from "bun:test";
import { createActor } from "xstate";
import { ManualClock } from "../../base/clock.ts";

/** A state's value as text, such as "lit.warming". The regions of a parallel state are joined by spaces. */
const textOf = (value) =>
  typeof value === "string"
    ? value
    : Object.entries(value)
        .map(([name, inner]) => `${name}.${textOf(inner)}`)
        .join(" ");

/**
 * Runs a chart on a simulated clock, to check step by step what it does. Each check takes the state that must follow,
 * and all the actions that must have run on the way, in order and with their parameters.
 *
 * `region` narrows the state that is compared. `guards` is read whenever the chart asks, so a test may change it.
 *
 * @example
 * stepChart(transportMachine).starts("opening", "open").on("failed", "retrying", …).after(250, "opening", "open");
 */
export function stepChart(machine, { region = undefined, guards = {}, delays = {} } = {}) {
  const clock = new ManualClock();
  const ran = [];
  // The chart's own `assign` and `raise` stay as they are.
  const effects = Object.entries(machine.implementations.actions).filter(([, { type }]) => type === undefined);
  const record = (name) => (_, params) => ran.push(params ? `${name}(${Object.values(params)})` : name);
  const chart = machine.provide({
    actions: Object.fromEntries(effects.map(([name]) => [name, record(name)])),
    guards: Object.fromEntries(Object.keys(guards).map((name) => [name, () => guards[name]])),
    delays,
  });
  const actor = createActor(chart, { clock }).start();
  const state = () => textOf(region ? actor.getSnapshot().value[region] : actor.getSnapshot().value);
  const check = (step, expected) => {
    expect([state(), ...ran.splice(0)], step).toEqual(expected);
    return steps;
  };
  const steps = {
    actor,
    starts: (...expected) => check("at the start", expected),
    on(event, ...expected) {
      actor.send(typeof event === "string" ? { type: event } : event);
      return check(`on ${event.type ?? event}`, expected);
    },
    ignores(...events) {
      for (const event of events) steps.on(event, state());
      return steps;
    },
    /** Nothing may happen in this time. */
    waits(ms) {
      const before = state();
      clock.advance(ms);
      return check(`within ${ms} ms`, [before]);
    },
    /** It must happen after this time, and not a millisecond sooner. */
    after(ms, ...expected) {
      steps.waits(ms - 1);
      clock.advance(1);
      return check(`after ${ms} ms`, expected);
    },
    /** No timer may be set. */
    rests() {
      expect(clock.untilNext, `a timer in ${state()}`).toBeUndefined();
      return steps;
    },
    ends() {
      expect(actor.getSnapshot().status).toBe("done");
      return steps.rests();
    },
    has(context) {
      expect(actor.getSnapshot().context).toMatchObject(context);
      return steps;
    },
    answers(changes) {
      Object.assign(guards, changes);
      return steps;
    },
    /** Sends events and lets milliseconds pass unchecked, to reach where a test begins. */
    given(...path) {
      for (const step of path) {
        if (typeof step === "number") clock.advance(step);
        else actor.send(typeof step === "string" ? { type: step } : step);
      }
      ran.length = 0;
      return steps;
    },
  };
  return steps;
}
