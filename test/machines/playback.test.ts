import { test } from "bun:test";
import { playbackMachine } from "../../machines/playback.ts";
import { recordingMachine } from "../../machines/recording.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

test("every state and transition of a show and a recording can be reached", () => {
  for (const machine of [playbackMachine, recordingMachine]) expectFullCoverage(machine);
});
