import { describe, test } from "bun:test";
import { movingLightMachine } from "../../machines/moving-light.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const light = (guards = {}, region = undefined) => stepChart(movingLightMachine, { region, guards });
const COLD_RESET = { type: "reset", mode: "cold" };
const WARM_RESET = { type: "reset", mode: "warm" };

test("every state and transition of the lamp and the power is reached", () => {
  expectFullCoverage(movingLightMachine);
}, 30_000);

describe("the lamp", () => {
  const lamp = (guards) => light(guards, "lamp");
  const UNLIT = [[[]], [["lamp.on", "lamp.off"]], [["lamp.strike"]]];

  test("is found dark or at full, with no timer", () => {
    lamp().starts("off.cold").has({ glow: 0 }).rests();
    lamp({ lightsUnasked: true }).starts("lit.full", "countStrike").has({ glow: 1 }).rests();
  });

  test("strikes in 2 s, warms for 30 s at half, and cools for a minute", () => {
    lamp()
      .on("lamp.strike", "striking.cold")
      .after(2000, "lit.warming", "countStrike")
      .has({ glow: 0.5 })
      .after(30_000, "lit.full")
      .has({ glow: 1 })
      .ignores("lamp.strike", "lamp.on")
      .on("lamp.off", "off.cooling")
      .has({ glow: 0 })
      .after(60_000, "off.cold")
      .rests();
  });

  test("takes 10 s to strike while it is hot", () => {
    lamp().given("lamp.on", "lamp.off").on("lamp.strike", "striking.hot").after(10_000, "lit.warming", "countStrike");
  });

  test("is as hot as it was after a strike that is given up, which is not counted", () => {
    lamp().given("lamp.strike").on("lamp.off", "off.cold").rests();
    lamp().given("lamp.on", "lamp.off", "lamp.strike").on("lamp.off", "off.cooling");
  });

  test.each(UNLIT)("can be set on or to standby at once after %j", (path) => {
    lamp()
      .given(...path)
      .on("lamp.on", "lit.warming", "countStrike");
    lamp()
      .given(...path)
      .on("lamp.standby", "lit.standby", "countStrike");
  });

  test.each(["lamp.on", "lamp.strike"])("glows at a quarter on standby, and %s counts no new strike", (event) => {
    lamp().given("lamp.on").on("lamp.standby", "lit.standby").has({ glow: 0.25 }).rests().on(event, "lit.full");
  });
});

describe("the power", () => {
  const lit = (guards) => light({ lightsUnasked: true, ...guards }).given();

  test("on standby the motors stop following, and the lamp stays lit", () => {
    lit()
      .has({ follows: true })
      .on("power.standby", "power.standby lamp.lit.full")
      .has({ follows: false })
      .on("power.normal", "power.normal lamp.lit.full")
      .has({ follows: true });
  });

  test("a warm reset calibrates for 5 s with the lamp lit", () => {
    lit()
      .on(WARM_RESET, "power.calibrating lamp.lit.full")
      .has({ follows: false })
      .after(5000, "power.normal lamp.lit.full");
  });

  test("a shutdown douses the lamp, and waking from it is no power cycle", () => {
    lit()
      .on("power.shutdown", "power.shutdown lamp.off.cooling")
      .on("power.normal", "power.calibrating lamp.off.cooling");
  });

  test.each(["power.normal", WARM_RESET])("after full off, %j is a power cycle", (event) => {
    lit()
      .on("power.off", "power.off lamp.off.cooling")
      .on(event, "power.calibrating lamp.off.cooling", "countPowerCycle");
  });

  test.each([
    [{}, "power.calibrating lamp.off.cooling"],
    [{ lightsAtPowerUp: true }, "power.calibrating lamp.striking.hot"],
    [{ testsItself: false }, "power.normal lamp.off.cooling"],
    [{ testsItself: false, lightsAtPowerUp: true }, "power.normal lamp.striking.hot"],
    [{ testsItself: false, lightsWhenCalibrated: true }, "power.normal lamp.striking.hot"],
  ])("a cold reset douses the lamp and counts a power cycle, with %j", (guards, state) => {
    lit(guards).on(COLD_RESET, state, "countPowerCycle");
  });

  test("the lamp can wait for the end of calibration", () => {
    light().given(COLD_RESET).after(5000, "power.normal lamp.off.cold");
    light({ lightsWhenCalibrated: true }).given(COLD_RESET).after(5000, "power.normal lamp.striking.cold");
  });

  test("the lamp can wait for a signal, which only a light in normal running heeds", () => {
    light().ignores("signal.present");
    light({ lightsOnSignal: true }).given("power.standby").ignores("signal.present");
    light({ lightsOnSignal: true }).on("signal.present", "power.normal lamp.striking.cold");
  });
});
