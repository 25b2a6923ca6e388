// A default `footlight verify` may change no wire, so the model is told nothing.
import fc from "fast-check";
import { transmit } from "../../../actors/universes/rdm/transmit.ts";
import { openWire } from "../../../controller/link-wire.ts";
import { runChecks } from "../../../controller/verify/run.ts";
import { parseUid } from "../../../protocol/rdm/uid.ts";
import { STRIPS } from "../config.ts";

/** A real line takes a frame of levels between requests, so a run there is cut short. */
const LONGEST_MS = 4000;

/** Over the host link's way into universe 1, which also carries discovery. */
export const verify = {
  weight: 1,
  draw: fc.record({ of: fc.constantFrom("real", "strip") }),
  async run(show, { of }) {
    const { gateway, computer } = show;
    const uid = of === "real" ? show.devices.panelFixtures[0].uid : parseUid(STRIPS[0]);
    const options = { via: "host link", signal: new AbortController().signal, deadline: Number.POSITIVE_INFINITY };
    const link = {
      kindFor: async () => "footlight-stream",
      sendFrame: (frame) =>
        new Promise((reply) => transmit(gateway.universes.port(1), frame.subarray(1), reply, options)),
    };
    const wire = await openWire({ link, source: 0x7ff0_ffff_ff00 }, uid, computer.worldClock);
    const limit = new AbortController();
    computer.worldClock.setTimeout(() => limit.abort(), LONGEST_MS);
    await show.call(runChecks(wire, uid, { signal: limit.signal }));
  },
};
