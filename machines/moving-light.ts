import { assign, raise, setup } from "xstate";

export type MovingLightEvent =
  | { type: `lamp.${"off" | "on" | "strike" | "standby"}` }
  | { type: `power.${"off" | "shutdown" | "standby" | "normal"}` }
  | { type: "reset"; mode?: "warm" | "cold" }
  | { type: "signal.present" | "signal.played" };

/** What the states mean for the beam, kept where each frame can read it cheaply. */
export type MovingLightContext = {
  /** The lamp's share of its full output. */
  glow: number;
  /** Whether the motors and the shutter follow the levels. */
  follows: boolean;
};

const light = setup({
  types: { events: {} as MovingLightEvent, context: {} as MovingLightContext },
  guards: {
    isCold: ({ event }) => event.type === "reset" && event.mode === "cold",
    testsItself: () => true,
    lightsUnasked: () => false,
    lightsAtPowerUp: () => false,
    lightsWhenCalibrated: () => false,
    lightsOnSignal: () => false,
  },
  actions: {
    glow: assign((_, { share }: { share: number }) => ({ glow: share })),
    follow: assign((_, { follows }: { follows: boolean }) => ({ follows })),
    strike: raise({ type: "lamp.strike" }),
    douse: raise({ type: "lamp.off" }),
    countStrike: () => {},
    countPowerCycle: () => {},
  },
  delays: { calibration: 5000, strike: 2000, hotStrike: 10_000, warmUp: 30_000, coolDown: 60_000 },
});

const glow = (share: number) => ({ type: "glow", params: { share } }) as const;
const follow = (follows: boolean) => ({ type: "follow", params: { follows } }) as const;
const becomeReady = [
  { guard: "lightsWhenCalibrated", target: "normal", actions: "strike" },
  { target: "normal" },
] as const;

const power = light.createStateConfig({
  initial: "normal",
  on: {
    "power.off": ".off",
    "power.shutdown": ".shutdown",
    "power.standby": ".standby",
    reset: [{ guard: "isCold", target: ".booting" }, ".calibrating"],
  },
  states: {
    booting: {
      entry: ["douse", "countPowerCycle"],
      always: [{ guard: "lightsAtPowerUp", target: "booted", actions: "strike" }, "booted"],
    },
    booted: { always: [{ guard: "testsItself", target: "calibrating" }, ...becomeReady] },
    calibrating: { after: { calibration: becomeReady } },
    normal: {
      entry: follow(true),
      exit: follow(false),
      on: {
        "signal.present": { guard: "lightsOnSignal", actions: "strike" },
        "signal.played": { guard: "lightsOnSignal", actions: "strike" },
      },
    },
    standby: { on: { "power.normal": "normal" } },
    shutdown: { entry: "douse", on: { "power.normal": "calibrating" } },
    off: { entry: "douse", on: { "power.normal": "booting", reset: "booting" } },
  },
});

const lamp = light.createStateConfig({
  initial: "found",
  states: {
    // A rig starts as if it had been running: 10,000 lamps warming up would be 10,000 timers.
    found: { always: [{ guard: "lightsUnasked", target: "lit.full" }, "off"] },
    off: {
      initial: "cold",
      entry: glow(0),
      on: { "lamp.on": "lit", "lamp.standby": "lit.standby" },
      states: {
        cold: { on: { "lamp.strike": "#lamp.striking.cold" } },
        cooling: { after: { coolDown: "cold" }, on: { "lamp.strike": "#lamp.striking.hot" } },
      },
    },
    striking: {
      initial: "cold",
      on: { "lamp.on": "lit", "lamp.standby": "lit.standby" },
      states: {
        cold: { after: { strike: "#lamp.lit" }, on: { "lamp.off": "#lamp.off.cold" } },
        hot: { after: { hotStrike: "#lamp.lit" }, on: { "lamp.off": "#lamp.off.cooling" } },
      },
    },
    lit: {
      initial: "warming",
      entry: "countStrike",
      on: { "lamp.off": "off.cooling", "lamp.standby": ".standby" },
      states: {
        warming: { entry: glow(0.5), after: { warmUp: "full" } },
        full: { entry: glow(1) },
        standby: { entry: glow(0.25), on: { "lamp.on": "full", "lamp.strike": "full" } },
      },
    },
  },
});

export const movingLightMachine = light.createMachine({
  id: "light",
  type: "parallel",
  context: { glow: 1, follows: true },
  states: { power, lamp: { id: "lamp", ...lamp } },
});
