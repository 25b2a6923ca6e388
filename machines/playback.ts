import { assign, setup } from "xstate";

export const REOPEN_MS = 500;
/** An output with nothing beneath the show stops when it leaves. A fade's last step needs this long to reach the line first. */
const LAST_STEP_MS = 100;

export type PlaybackEvent =
  | { type: "go" | "release"; fadeMs: number }
  /** Its last frame's time is up. */
  | { type: "show.ended"; fadeMs: number }
  /** A look has no more frames, and nor has a show that met damage. */
  | { type: "frames.ended" }
  | { type: "reader.lost" };

/** One show or look, from when its first frame is ready until it has faded out. */
export const playbackMachine = setup({
  types: { context: {} as { fadeMs: number }, events: {} as PlaybackEvent },
  actions: {
    startClock() {},
    readAhead() {},
    beginFade(_, _to: { weight: 0 | 1 }) {},
    leaveStage() {},
    noteFade: assign(({ event }) => ("fadeMs" in event ? { fadeMs: event.fadeMs } : {})),
  },
  guards: { hasNoFade: ({ context }) => context.fadeMs === 0 },
  delays: { fade: ({ context }) => context.fadeMs, reopen: REOPEN_MS, lastStep: LAST_STEP_MS },
}).createMachine({
  id: "playback",
  context: { fadeMs: 0 },
  initial: "cued",
  states: {
    cued: { on: { go: { target: "onStage", actions: "noteFade" }, release: "ended" } },
    onStage: {
      type: "parallel",
      entry: "startClock",
      states: {
        frames: {
          initial: "playing",
          states: {
            playing: { entry: "readAhead", on: { "frames.ended": "holding", "reader.lost": "reopening" } },
            reopening: { after: { reopen: "playing" } },
            holding: {},
          },
        },
        fade: {
          initial: "in",
          on: { release: { target: ".out", actions: "noteFade" } },
          states: {
            in: {
              entry: { type: "beginFade", params: { weight: 1 } },
              always: { guard: "hasNoFade", target: "full" },
              after: { fade: "full" },
              on: { "show.ended": { target: "out", actions: "noteFade" } },
            },
            full: { on: { "show.ended": { target: "out", actions: "noteFade" } } },
            out: {
              entry: { type: "beginFade", params: { weight: 0 } },
              always: { guard: "hasNoFade", target: "#playback.ended" },
              initial: "falling",
              states: { falling: { after: { fade: "dark" } }, dark: { after: { lastStep: "#playback.ended" } } },
            },
          },
        },
      },
    },
    ended: { type: "final", entry: "leaveStage" },
  },
});
