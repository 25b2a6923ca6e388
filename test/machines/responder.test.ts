import { describe, expect, test } from "bun:test";
import { assign, createActor, createMachine } from "xstate";
import { responderMachine, subDeviceMachine, withModelChart } from "../../machines/responder.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

test("every state and transition of a responder and a sub-device is reached", () => {
  expectFullCoverage(responderMachine);
  expectFullCoverage(subDeviceMachine);
}, 30_000);

test("mute lasts until an un-mute or a reset", () => {
  stepChart(responderMachine, { region: "discovery" })
    .starts("unmuted")
    .on("mute", "muted")
    .ignores("mute", "identify.on", "signal.present")
    .on("unmute", "unmuted")
    .on("mute", "muted")
    .on("reset", "unmuted");
});

describe.each([
  ["responder", responderMachine],
  ["sub-device", subDeviceMachine],
])("a %s's identify", (_, machine) => {
  const identify = (flashes) => stepChart(machine, { region: "identify", guards: { flashes } }).starts("off");

  test("is steady, with no timer, where there is no output", () => {
    identify(false).on("identify.on", "on.steady").rests().on("identify.off", "off");
  });

  test.each(["identify.off", "reset"])("flashes once a second until %s", (event) => {
    identify(true)
      .on("identify.on", "on.lit")
      .waits(200)
      .ignores("identify.on")
      .after(300, "on.dark")
      .after(500, "on.lit")
      .on(event, "off")
      .rests();
  });
});

const delays = { startupDelay: 100, startupHold: 200, failDelay: 1000, failHold: 500 };
const signal = (guards) => stepChart(responderMachine, { region: "signal", guards, delays });

describe.each([
  ["startup", "startup", []],
  ["fail", "lost", ["signal.present", "signal.lost"]],
])("with no signal, the %s mode", (mode, state, path) => {
  const [delayMs, holdMs] = [delays[`${mode}Delay`], delays[`${mode}Hold`]];
  const guardsFor = (facts) => Object.fromEntries(facts.map((fact) => [mode + fact, true]));
  const start = (...facts) => signal(guardsFor(facts)).given(...path);

  test("can hold for ever", () => {
    start().starts(`${state}.holding`).rests().on("signal.present", "live");
  });

  test("can black out after its delay", () => {
    start("TimesOut").starts(`${state}.waiting`).after(delayMs, `${state}.blackout`).rests();
  });

  test("can show a scene for ever", () => {
    start("TimesOut", "HasScene").after(delayMs, `${state}.scene`).rests();
  });

  test("can show a scene for a time and then black out, until the signal comes", () => {
    start("TimesOut", "HasScene", "SceneEnds")
      .after(delayMs, `${state}.timedScene`)
      .after(holdMs, `${state}.blackout`)
      .on("signal.present", "live")
      .rests();
  });

  test("begins again when it is changed, and not when the other mode is", () => {
    start("TimesOut")
      .given(delayMs)
      .ignores(mode === "fail" ? "startupMode.changed" : "failMode.changed", "signal.lost")
      .on(`${mode}Mode.changed`, `${state}.waiting`)
      .after(delayMs, `${state}.blackout`)
      .answers({ [`${mode}TimesOut`]: false })
      .on(`${mode}Mode.changed`, `${state}.holding`);
  });
});

test.each([
  [{ failHolds: true, failHasScene: true }, "lost.holding"],
  [{ failHolds: false, failTimesOut: true, failHasScene: true }, "lost.scene"],
  [{ failHolds: false, failTimesOut: true }, "lost.blackout"],
])("one that begins after a loss skips the delay, with %j", (guards, state) => {
  signal(guards).on("signal.wasLost", state).rests();
  signal(guards).given("signal.present").ignores("signal.wasLost");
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
