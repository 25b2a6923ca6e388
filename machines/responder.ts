import { type AnyStateMachine, createMachine, setup } from "xstate";

/** What a responder's chart hears from controllers and from its universe. */
export type ResponderEvent =
  | { type: "mute" }
  | { type: "unmute" }
  | { type: "identify.on" }
  | { type: "identify.off" }
  | { type: "signal.present" }
  | { type: "signal.lost" }
  | { type: "signal.wasLost" }
  | { type: "failMode.changed" }
  | { type: "startupMode.changed" }
  | { type: "reset"; mode?: "warm" | "cold" };

const AUDIENCES: Record<ResponderEvent["type"], "runtime" | "both"> = {
  mute: "runtime",
  unmute: "runtime",
  "failMode.changed": "runtime",
  "startupMode.changed": "runtime",
  "identify.on": "both",
  "identify.off": "both",
  "signal.present": "both",
  "signal.lost": "both",
  "signal.wasLost": "both",
  reset: "both",
};
const audiences = new Map(Object.entries(AUDIENCES));

/** Who hears an event: the runtime's chart, a model's, or both. */
export const audienceOf = (type: string): "runtime" | "model" | "both" => audiences.get(type) ?? "model";

export const FLASH_MS = 500;

const responder = setup({
  types: { events: {} as ResponderEvent },
  guards: {
    flashes: () => false,
    startupTimesOut: () => false,
    startupHasScene: () => false,
    startupSceneEnds: () => false,
    failHolds: () => true,
    failTimesOut: () => false,
    failHasScene: () => false,
    failSceneEnds: () => false,
  },
  delays: { flash: FLASH_MS, startupDelay: 0, startupHold: 0, failDelay: 0, failHold: 0 },
});

const discovery = responder.createStateConfig({
  initial: "unmuted",
  states: {
    unmuted: { on: { mute: "muted" } },
    muted: { on: { unmute: "unmuted", reset: "unmuted" } },
  },
});

const identify = responder.createStateConfig({
  initial: "off",
  states: {
    // Only a fixture with an output flashes: 10,000 virtual ones should not each run a timer.
    off: { on: { "identify.on": [{ guard: "flashes", target: "on.lit" }, "on"] } },
    on: {
      initial: "steady",
      on: { "identify.off": "off", reset: "off" },
      states: { steady: {}, lit: { after: { flash: "dark" } }, dark: { after: { flash: "lit" } } },
    },
  },
});

/** What a fixture shows with no signal, as DMX_STARTUP_MODE or DMX_FAIL_MODE says. */
function withoutSignal(mode: "startup" | "fail") {
  const afterDelay = [{ guard: `${mode}HasScene`, target: "scene" }, { target: "blackout" }] as const;
  return responder.createStateConfig({
    initial: "holding",
    on: { "signal.present": "live", [`${mode}Mode.changed`]: ".holding" },
    states: {
      holding: { always: { guard: `${mode}TimesOut`, target: "waiting" } },
      waiting: { after: { [`${mode}Delay`]: afterDelay } },
      scene: { always: { guard: `${mode}SceneEnds`, target: "timedScene" } },
      timedScene: { after: { [`${mode}Hold`]: "blackout" } },
      blackout: {},
    },
  });
}

const startup = withoutSignal("startup");

const signal = responder.createStateConfig({
  initial: "startup",
  states: {
    startup: {
      ...startup,
      on: {
        ...startup.on,
        // Begun after the loss, as by a reload. Waiting out the delay again would bring the old look back.
        "signal.wasLost": [
          { guard: "failHolds", target: "lost" },
          { guard: "failHasScene", target: "lost.scene" },
          { target: "lost.blackout" },
        ],
      },
    },
    live: { on: { "signal.lost": "lost" } },
    lost: withoutSignal("fail"),
  },
});

/** What every responder does, in three regions: discovery (mute), identify, and the signal of levels. */
export const responderMachine = responder.createMachine({
  id: "responder",
  type: "parallel",
  states: { discovery, identify, signal },
});

/** A sub-device is not discovered, and follows its root's signal. */
export const subDeviceMachine = responder.createMachine({ id: "subDevice", type: "parallel", states: { identify } });

/**
 * Adds a model's own chart as one more region, named by its id. Every responder is drawn so, and a built-in model
 * runs so. The actor's input is added to the context.
 */
export function withModelChart(base: AnyStateMachine, id: string, chart?: AnyStateMachine): AnyStateMachine {
  const { context, ...region } = chart?.config ?? {};
  const taken = { ...chart?.implementations.guards, ...chart?.implementations.delays };
  const rename = (name: string) => (Object.hasOwn(taken, name) ? `${id}.${name}` : name);
  const renameKeys = (named: object) =>
    Object.fromEntries(Object.entries(named).map(([name, value]) => [rename(name), value]));
  // The runtime's regions are plain data, and give way where the model has a guard or delay of the same name.
  const regions = JSON.parse(JSON.stringify(base.config.states), (key, value) =>
    key === "guard" ? rename(value) : key === "after" ? renameKeys(value) : value,
  );
  const merged = (kind: "actions" | "guards" | "delays" | "actors") => ({
    ...renameKeys(base.implementations[kind]),
    ...chart?.implementations[kind],
  });
  const config: AnyStateMachine["config"] = {
    id,
    type: "parallel",
    context: (args: { input?: object }) => ({
      ...(typeof context === "function" ? context(args) : context),
      ...args.input,
    }),
    states: { ...regions, ...(chart && { [chart.id]: region }) },
  };
  return createMachine(config, {
    actions: merged("actions"),
    guards: merged("guards"),
    delays: merged("delays"),
    actors: merged("actors"),
  });
}
