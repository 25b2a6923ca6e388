import { expect, test } from "bun:test";
import fc from "fast-check";
import { createActor } from "xstate";
import { ManualClock } from "../../../base/clock.ts";
import { watchActor } from "../../../chart-tools/watch.ts";
import { spiDriverMachine } from "../../../machines/spi-driver.ts";
import { CachedActor, ChartTable } from "../../../workers/bus/cached-chart.ts";

const names = (kind) => Object.keys(spiDriverMachine.implementations[kind]);

/** Plays the moves, each an event or a pause with the guards' answers as bits, and returns all that happened. */
function trace(moves, start) {
  const clock = new ManualClock();
  const seen = { actions: [], states: [] };
  let answers = 0;
  const implementations = {
    actions: Object.fromEntries(names("actions").map((name) => [name, () => seen.actions.push([name, clock.now()])])),
    guards: Object.fromEntries(names("guards").map((name, bit) => [name, () => ((answers >> bit) & 1) === 1])),
    delays: { deviceTime: () => answers % 3 },
  };
  const send = start(implementations, clock, ({ value }) => {
    if (!Bun.deepEquals(seen.states.at(-1), value)) seen.states.push(value);
  });
  for (const [move, bits] of moves) {
    answers = bits;
    if (move === "pause") clock.advance(1);
    else send(move);
  }
  return seen;
}

test("the cached driver chart does just what XState's own actor does", () => {
  const table = new ChartTable(spiDriverMachine);
  const cached = (implementations, clock, watcher) => {
    const actor = new CachedActor(table, implementations, clock);
    actor.watch(watcher);
    return (type) => actor.send(type);
  };
  const interpreted = (implementations, clock, watcher) => {
    const actor = createActor(spiDriverMachine.provide(implementations), { clock }).start();
    watchActor(actor, watcher);
    return (type) => actor.send({ type });
  };
  const move = fc.tuple(fc.constantFrom("begun", "exchanged", "exchanged", "pause", "pause", "failed"), fc.nat(63));
  const property = fc.property(fc.array(move, { minLength: 80, maxLength: 80 }), (moves) => {
    expect(trace(moves, cached)).toEqual(trace(moves, interpreted));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
