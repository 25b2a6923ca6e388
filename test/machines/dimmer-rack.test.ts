import { describe, test } from "bun:test";
import { dimmerRackMachine } from "../../machines/dimmer-rack.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const rack = (region, guards = {}) =>
  stepChart(dimmerRackMachine, { region, guards, delays: { fade: 300, wait: 700 } });

test("every state and transition is reached", () => {
  expectFullCoverage(dimmerRackMachine, { realGuards: ["chaseFollows"] });
});

describe("playback", () => {
  test("one scene fades in and holds", () => {
    rack("playback").starts("off").on("preset.play", "fading", "cueFirstScene").after(300, "holding").rests();
  });

  test("a sequence waits after each fade, and is released when no scene is left", () => {
    rack("playback", { playsSequence: true, hasNextScene: true })
      .on("preset.play", "fading", "cueFirstScene")
      .after(300, "waiting")
      .after(700, "fading", "cueNextScene")
      .after(300, "waiting")
      .answers({ hasNextScene: false })
      .after(700, "off", "releaseScene")
      .rests();
  });

  test("playing again begins a whole fade", () => {
    rack("playback").given("preset.play", 200).on("preset.play", "fading", "cueFirstScene").after(300, "holding");
  });

  test.each(["preset.stop", "reset"])("%s releases the scene", (event) => {
    rack("playback").given("preset.play", 100).on(event, "off", "releaseScene").rests();
  });
});

describe("self tests", () => {
  const CHASING = ["chasing.lit", "lightFirstChannel", "redraw"];

  test("the patch check reports after a second", () => {
    rack("selfTest").starts("idle").on("test.patch", "checkingPatch").after(1000, "idle", "reportPatch").rests();
  });

  test("the chase lights each channel for half a second, ends, and then reports", () => {
    rack("selfTest", { hasNextChannel: true })
      .on("test.chase", ...CHASING)
      .after(500, "chasing.lit", "lightNextChannel", "redraw")
      .answers({ hasNextChannel: false })
      .after(500, "idle", "endChase", "reportChase")
      .rests();
  });

  test("all tests are the patch check and then the chase", () => {
    rack("selfTest")
      .on("test.all", "checkingPatch")
      .after(1000, "chasing.lit", "reportPatch", "lightFirstChannel", "redraw");
  });

  test.each(["test.patch", "reset"])("%s drops a chase that was to follow", (event) => {
    rack("selfTest", { testsAtPowerOn: true })
      .starts("checkingPatch")
      .given("test.all", 400, event)
      .after(1000, "idle", "reportPatch");
  });

  test("a test that is cut short makes no report", () => {
    rack("selfTest").given("test.chase").on("test.stop", "idle", "endChase").rests();
    rack("selfTest").given("test.chase").on("reset", "idle", "endChase", "releaseScene").rests();
    rack("selfTest").given("test.all").on("test.stop", "idle").rests();
  });
});

describe("motion", () => {
  test("it redraws every 25 ms while a level moves, and sets no timer at rest", () => {
    rack("motion", { isMoving: true })
      .starts("still")
      .rests()
      .on("move", "moving")
      .after(25, "moving", "redraw")
      .waits(10)
      .ignores("move")
      .after(15, "moving", "redraw")
      .answers({ isMoving: false })
      .after(25, "still")
      .rests();
  });

  test("a preset's fade starts it", () => {
    rack("motion").on("preset.play", "moving", "cueFirstScene");
  });
});
