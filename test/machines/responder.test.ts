import { expect, test } from "bun:test";
import { assign, createActor, createMachine } from "xstate";
import { ManualClock } from "../../base/clock.ts";
import { responderMachine, subDeviceMachine, withModelChart } from "../../machines/responder.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

test("every state and transition of a responder and a sub-device is reached", () => {
  expectFullCoverage(responderMachine);
  expectFullCoverage(subDeviceMachine);
}, 30_000);

test("a lost signal is held, becomes a scene, then a blackout, until it returns", () => {
  const clock = new ManualClock();
  const yes = () => true;
  const chart = responderMachine.provide({
    guards: { failTimesOut: yes, failHasScene: yes, failSceneEnds: yes },
    delays: { failDelay: 1000, failHold: 500 },
  });
  const actor = createActor(chart, { clock }).start();
  const seen = [];
  for (const step of ["signal.present", "signal.lost", 999, 1, 500, "signal.present"]) {
    if (typeof step === "number") clock.advance(step);
    else actor.send({ type: step });
    seen.push(actor.getSnapshot().value.signal);
  }
  expect(seen).toEqual([
    "live",
    { lost: "waiting" },
    { lost: "waiting" },
    { lost: "timedScene" },
    { lost: "blackout" },
    "live",
  ]);
});

test("a model's chart is one more region, with its context and its own targets, and hears the same events", () => {
  const fan = createMachine({
    id: "fan",
    context: { resets: 0 },
    initial: "on",
    states: { on: { on: { reset: { target: "#fan.off", actions: assign({ resets: 1 }) } } }, off: {} },
  });
  const actor = createActor(withModelChart(responderMachine, "responder", fan)).start();
  for (const type of ["mute", "identify.on", "reset"]) actor.send({ type });
  expect(actor.getSnapshot()).toMatchObject({
    value: { discovery: "unmuted", identify: "off", fan: "off" },
    context: { resets: 1 },
  });
});
