import { setup } from "xstate";

/** An interface that restarts when it is opened needs about two seconds, so it is asked four times. */
export const PROBE_WAIT_MS = 800;
export const PROBES = 4;
/** A sniffer may say nothing of itself until its line has traffic, so a known one is listened to before it is trusted. */
export const SNIFFER_WAIT_MS = 1500;
/** The interface repeats levels by itself. They are sent again this often, in case it missed them. */
export const KEEP_ALIVE_MS = 1000;
/** How long the line is kept for a controller's next request, which would otherwise wait for a whole frame. */
export const LINGER_MS = 3;
/** An interface that says nothing for this long when it is asked has stopped working. */
export const SIGN_OF_LIFE_MS = 2000;
/** An interface that was held up may answer a question first, and pass on what it heard on the line straight after. */
const LAST_CHANCE_MS = 2;

/** An input that has passed on nothing for this long is told again to listen, which also shows that it still works. */
export const QUIET_INPUT_MS = 2000;

export type UsbProLineEvent =
  | { type: "start" }
  /** An interface that was opened without a probe is to be asked what it is after all. */
  | { type: "probe" }
  | { type: "identified" }
  /** Levels have begun, or have been stopped. Single frames are no events. */
  | { type: "levelsChanged" }
  | { type: "request" }
  /** Nobody wants the request any more, so it has not been sent. */
  | { type: "withdrawn" }
  /** The whole answer has come, and nothing will follow it. */
  | { type: "answered" }
  /** Something has come that a time-out message may follow, such as the answer to a DUB. */
  | { type: "heard" }
  | { type: "timeoutMessage" }
  | { type: "signOfLife" }
  | { type: "failed" };

const FINISH = { target: "#usbProLine.betweenRequests", actions: "finishRequest" } as const;

/**
 * The host's side of a DMX USB Pro. Its one line carries levels or RDM: a request halts the levels, so they take turns.
 * An input's line only listens. No wait depends on the interface's time-out message alone, since some never send it.
 */
export const usbProLineMachine = setup({
  types: { events: {} as UsbProLineEvent },
  actions: {
    sendFiller() {},
    sendProbe() {},
    askToListen() {},
    acceptFrames() {},
    reportReady() {},
    reportFailure() {},
    haltLevels() {},
    holdLevels() {},
    resumeLevels() {},
    repeatLevels() {},
    sendRequest() {},
    sendFollowUp() {},
    restartLevels() {},
    askSignOfLife() {},
    noteMissingTimeout() {},
    finishRequest() {},
  },
  guards: {
    skipsProbe: () => false,
    wasSniffer: () => false,
    probesLeft: () => false,
    mustCountPorts: () => false,
    isInput: () => false,
    hasHeardLine: () => false,
    neverAnswers: () => false,
    needsFollowUp: () => false,
    isReceipt: () => false,
    predatesFollowUp: () => false,
    followUpsLeft: () => false,
    hasLevels: () => false,
    levelsDue: () => false,
    frameFinished: () => true,
    requestWaits: () => false,
    timeoutExpected: () => false,
  },
  delays: {
    probeWait: PROBE_WAIT_MS,
    snifferWait: SNIFFER_WAIT_MS,
    keepAlive: KEEP_ALIVE_MS,
    linger: LINGER_MS,
    quietInput: QUIET_INPUT_MS,
    signOfLife: SIGN_OF_LIFE_MS,
    confirmation: SIGN_OF_LIFE_MS,
    turn: SIGN_OF_LIFE_MS,
    inputCheck: SIGN_OF_LIFE_MS,
    lastChance: LAST_CHANCE_MS,
    // These depend on the frame or the request.
    restOfFrame: 0,
    lineTime: 0,
    followUpTime: 0,
    trailer: 0,
    patience: 0,
  },
}).createMachine({
  id: "usbProLine",
  initial: "opened",
  on: { failed: ".failed" },
  states: {
    opened: { on: { start: [{ guard: "wasSniffer", target: "watching" }, { target: "clearing" }] } },
    watching: { after: { snifferWait: "clearing" } },
    clearing: {
      entry: "sendFiller",
      always: [{ guard: "skipsProbe", target: "idle", actions: "reportReady" }, { target: "probing" }],
    },
    probing: {
      entry: "sendProbe",
      on: {
        identified: [
          { guard: "mustCountPorts", target: "probing", reenter: true },
          { guard: "isInput", target: "input" },
          { target: "idle", actions: "reportReady" },
        ],
      },
      after: {
        probeWait: [
          // Some inputs answer no question, and show what they are by passing on frames.
          { guard: "hasHeardLine", target: "input.receiving", actions: ["acceptFrames", "reportReady"] },
          { guard: "probesLeft", target: "probing", reenter: true, actions: "sendFiller" },
          { target: "failed" },
        ],
      },
    },
    input: {
      initial: "turning",
      states: {
        // The interface answers in order, so frames that come before this answer are stale.
        turning: {
          entry: "askToListen",
          on: { identified: { target: "receiving", actions: ["acceptFrames", "reportReady"] } },
          after: { turn: "#usbProLine.failed" },
        },
        receiving: {
          after: {
            quietInput: [{ guard: "hasHeardLine", target: "receiving", reenter: true }, { target: "checking" }],
          },
        },
        checking: {
          entry: "askToListen",
          on: { identified: "receiving" },
          after: {
            inputCheck: [
              { guard: "hasHeardLine", target: "receiving" },
              { guard: "neverAnswers", target: "receiving" },
              { target: "#usbProLine.failed" },
            ],
          },
        },
      },
    },
    idle: {
      entry: "haltLevels",
      always: [
        { guard: "hasLevels", target: "sendingLevels" },
        { guard: "requestWaits", target: "asking" },
      ],
      on: { levelsChanged: { target: "idle", reenter: true }, request: "asking", probe: "probing" },
    },
    sendingLevels: {
      entry: "resumeLevels",
      always: { guard: "requestWaits", target: "finishingFrame" },
      on: {
        levelsChanged: "idle",
        request: "finishingFrame",
        probe: "probing",
        // An interface that was still waiting for an answer has thrown the levels away.
        timeoutMessage: { actions: "restartLevels" },
        // A slow interface has got to a second probe, which halted the levels.
        identified: { actions: "restartLevels" },
      },
      after: { keepAlive: { target: "sendingLevels", reenter: true, actions: "repeatLevels" } },
    },
    finishingFrame: {
      entry: "holdLevels",
      always: { guard: "frameFinished", target: "asking" },
      after: { restOfFrame: "asking" },
    },
    asking: {
      entry: "sendRequest",
      initial: "listening",
      on: { answered: FINISH, withdrawn: FINISH, timeoutMessage: FINISH },
      states: {
        listening: {
          // An answer's time counts from the interface's receipt for the request, where one was asked for.
          on: { heard: "awaitingTimeout", signOfLife: { guard: "isReceipt", target: "listening", reenter: true } },
          after: { lineTime: [{ guard: "needsFollowUp", target: "confirming" }, { target: "overdue" }] },
        },
        // A follow-up would destroy an answer that is only held up. Such an answer comes with this sign of life.
        confirming: {
          entry: "askSignOfLife",
          on: {
            heard: "awaitingTimeout",
            signOfLife: [{ guard: "isReceipt", target: "listening" }, { target: "lastChance" }],
          },
          after: { confirmation: "#usbProLine.failed" },
        },
        lastChance: { on: { heard: "awaitingTimeout" }, after: { lastChance: "followingUp" } },
        // Some firmware takes no levels until a request has been answered, so a fixture that is known to answer is asked.
        followingUp: {
          entry: "sendFollowUp",
          after: {
            followUpTime: [{ guard: "followUpsLeft", target: "followingUp", reenter: true }, { target: "overdue" }],
          },
        },
        awaitingTimeout: { after: { trailer: [{ guard: "timeoutExpected", target: "overdue" }, FINISH] } },
        // The line itself must be free by now, so levels flow while the interface is waited for.
        overdue: {
          entry: "resumeLevels",
          initial: "checking",
          states: {
            checking: {
              entry: "askSignOfLife",
              // The answer to a follow-up may still be behind such a sign, and would pass for the next request's.
              on: {
                signOfLife: [{ guard: "predatesFollowUp", target: "checking", reenter: true }, { target: "waiting" }],
              },
              after: { signOfLife: "#usbProLine.failed" },
            },
            waiting: { after: { patience: { ...FINISH, actions: ["noteMissingTimeout", "finishRequest"] } } },
          },
        },
      },
    },
    betweenRequests: {
      always: [
        { guard: "levelsDue", target: "sendingLevels" },
        { guard: "requestWaits", target: "finishingFrame" },
        { guard: "hasLevels", target: "lingering" },
        { target: "idle" },
      ],
    },
    lingering: { on: { request: "betweenRequests", levelsChanged: "idle" }, after: { linger: "idle" } },
    failed: { entry: "reportFailure", on: { failed: {} } },
  },
});
