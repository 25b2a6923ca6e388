import { assign, setup } from "xstate";

export const RECONFIGURE_MS = 250;

interface Sample {
  type: "sample";
  levels: number;
  at: number;
  debounceMs: number;
}

/** What the input scan hears from its chip. */
export type InputScanEvent = Sample | { type: "configured" } | { type: "lost"; problem: string };

interface InputScanContext {
  /** The debounced pins. */
  image: number;
  /** For each pin that differs from the image, when it began to. */
  changing: Record<number, number>;
}

/** A pin changes once every sample for `debounceMs` has shown its new level. Each pin keeps its own time. */
function debounce(before: InputScanContext, { levels, at, debounceMs }: Sample): InputScanContext {
  const after: InputScanContext = { image: before.image, changing: {} };
  for (let pin = 0, differing = levels ^ before.image; differing !== 0; pin++, differing >>>= 1) {
    if (!(differing & 1)) continue;
    const since = before.changing[pin] ?? at;
    if (at - since >= debounceMs) after.image ^= 1 << pin;
    else after.changing[pin] = since;
  }
  return after;
}

/** Sets up an expander and keeps a debounced image of its pins. `steady` need not hear of a sample that equals the image. */
export const inputScanMachine = setup({
  types: { context: {} as InputScanContext, events: {} as InputScanEvent },
  actions: {
    configure() {},
    startScans() {},
    stopScans() {},
    publish() {},
    reportLost() {},
    adopt: assign(({ event }) => (event.type === "sample" ? { image: event.levels, changing: {} } : {})),
    debounce: assign(({ context, event }) => (event.type === "sample" ? debounce(context, event) : {})),
  },
  guards: { settled: ({ context }) => Object.keys(context.changing).length === 0 },
  delays: { reconfigureAfter: RECONFIGURE_MS },
}).createMachine({
  id: "inputScan",
  context: { image: 0, changing: {} },
  initial: "configuring",
  states: {
    configuring: { entry: "configure", on: { configured: "scanning", lost: "lost" } },
    scanning: {
      entry: "startScans",
      exit: "stopScans",
      initial: "unknown",
      on: { lost: "lost" },
      states: {
        unknown: { on: { sample: { target: "steady", actions: ["adopt", "publish"] } } },
        steady: { on: { sample: { target: "debouncing", actions: ["debounce", "publish"] } } },
        debouncing: {
          always: { guard: "settled", target: "steady" },
          on: { sample: { actions: ["debounce", "publish"] } },
        },
      },
    },
    lost: { entry: "reportLost", after: { reconfigureAfter: "configuring" } },
  },
});
