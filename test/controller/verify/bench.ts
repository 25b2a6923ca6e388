// One of our models on simulated time, behind a wire into which a test can put a fault.
import { transmit } from "../../../actors/universes/rdm/transmit.ts";
import { WHOLE_LINE } from "../../../controller/link-wire.ts";
import { runChecks } from "../../../controller/verify/run.ts";
import { RISKS } from "../../../controller/verify/types.ts";
import { defineModel, defineProperty, field, handle } from "../../../models/api/index.ts";
import { decodeFrame, encodeFrame, START_CODE } from "../../../protocol/rdm/frame.ts";
import { isRequest, makeRequest } from "../../../protocol/rdm/message.ts";
import { SimulatedRig, TEST_CONTROLLER, TEST_REQUEST } from "../../../testing/rig.ts";

export const UID = 0x7ff0_1234_5678;
export const EVERYTHING = { write: true, alone: true, risks: Object.keys(RISKS) };

/**
 * A fault is given each frame, its request if it is a sound one, and `line`, which takes a frame or a request to the
 * sound responder. It returns the bytes that come back, if any.
 */
export async function bench({ relabel, ...table }, fault = ({ frame, line }) => line(frame), can = {}) {
  const rig = await new SimulatedRig().load([{ uid: "7ff0:12345678", ...table }]);
  // Inputs have no value until their first scan.
  await rig.advance(50);
  const line = async (sent) => {
    const frame = sent instanceof Uint8Array ? sent : encodeFrame(sent);
    if (frame[0] !== START_CODE) return undefined;
    const { promise, resolve } = Promise.withResolvers();
    transmit(rig.universes.port(1), frame.subarray(1), resolve, TEST_REQUEST);
    for (let turn = 0; turn < 20 && Bun.peek.status(promise) === "pending"; turn++) await undefined;
    return Bun.peek.status(promise) === "pending" ? rig.settle(promise) : promise;
  };
  if (relabel) await line(makeRequest({ source: 9, destination: UID, commandClass: 0x30, pid: 0x82, data: relabel }));
  const clock = {
    now: () => rig.clock.now(),
    setTimeout: (callback, ms) => rig.advance(ms).then(callback),
    clearTimeout() {},
  };
  const frames = [];
  const state = {};
  const wire = {
    source: TEST_CONTROLLER,
    can: { ...WHOLE_LINE, ...can },
    clock,
    async send(frame) {
      frames.push(frame);
      const message = decodeFrame(frame);
      const request = typeof message === "object" && isRequest(message) ? message : undefined;
      return (await fault({ frame, request, line, state, rig })) ?? (wire.can.silence ? "silence" : "unknown");
    },
  };
  return { rig, wire, line, frames, run: (options = EVERYTHING, uid = UID) => runChecks(wire, uid, options) };
}

export const withVerdict = ({ checks }, ...verdicts) => checks.filter(({ verdict }) => verdicts.includes(verdict));
export const findings = (run) => withVerdict(run, "fail", "warning").map(({ id, message }) => `${id}: ${message}`);

const SPEED = defineProperty({
  name: "FAN_SPEED",
  description: "Fan speed",
  pid: 0x8010,
  fields: { speed: field.u8({ min: 1, max: 9 }) },
});
const fan = defineModel({
  id: 0x7010,
  description: "Fan",
  settings: { speed: 5 },
  parameters: [
    handle(SPEED, { get: (_, { settings }) => settings, set: (values, responder) => responder.save(values) }),
  ],
});

export const MODELS = {
  light: { model: "moving-light" },
  /** Its label is not its default one. */
  labelled: { model: "moving-light", relabel: Uint8Array.of(65) },
  rack: { model: "dimmer", channels: 2 },
  sensor: { model: "sensor" },
  proxy: { model: "proxy" },
  fan: { model: fan },
};
