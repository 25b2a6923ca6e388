import { setup } from "xstate";

const CHECK_MS = 250;
/** With the check before it, this is the time after which a universe has lost any other console. */
const SILENCE_MS = 2250;

export type DmxInputEvent =
  | { type: "opened" }
  | { type: "closed" }
  /** Levels have come. While they are steady, single frames are no events. */
  | { type: "frame" };

/** A DMX input as a console. Its levels go to the universe only in `receiving`. */
export const dmxInputMachine = setup({
  types: { events: {} as DmxInputEvent },
  actions: { passFrames() {}, holdFrames() {}, startCheck() {}, reportSignal() {}, reportLoss() {} },
  guards: { hasNewFrames: () => false },
  delays: { check: CHECK_MS, silence: SILENCE_MS },
}).createMachine({
  id: "dmxInput",
  initial: "noDevice",
  on: { closed: ".noDevice" },
  states: {
    noDevice: { on: { opened: "waiting" } },
    waiting: { on: { frame: "receiving" } },
    receiving: {
      entry: ["passFrames", "reportSignal"],
      exit: "holdFrames",
      initial: "steady",
      states: {
        // Silence is timed in two steps, so that a pause of this process does not pass for it.
        steady: {
          entry: "startCheck",
          after: { check: [{ guard: "hasNewFrames", target: "steady", reenter: true }, { target: "quiet" }] },
        },
        quiet: { on: { frame: "steady" }, after: { silence: "#dmxInput.signalLost" } },
      },
    },
    signalLost: { entry: "reportLoss", on: { frame: "receiving" } },
  },
});
