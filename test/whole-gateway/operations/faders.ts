import fc from "fast-check";
import { STRIPS, UNIVERSES } from "../config.ts";
import { ddpMap } from "../model/gateway.ts";

export const fader = {
  weight: 4,
  draw: fc.record({
    universe: fc.constantFrom(...UNIVERSES),
    slot: fc.constantFrom(5, 14, 30),
    level: fc.constantFrom(255, 0, 70),
  }),
  async run(show, { universe, slot, level }) {
    const model = show.model.universes.get(universe);
    // The page sends only what has moved.
    if (model?.faders.get(slot - 1)?.level === level) return;
    await show.post("/api/faders", { universe, levels: { [slot]: level } }, () => model.setFader(slot - 1, level));
  },
};

export const releaseFaders = {
  weight: 2,
  draw: fc.record({ universe: fc.constantFrom(...UNIVERSES) }),
  run: (show, { universe }) =>
    show.post("/api/faders", { universe, levels: null }, () => show.model.universes.get(universe)?.faders.clear()),
};

/** Releases the faders that were set for a strip, other than those set while it was at `place`. */
function releaseOwn({ universes }, uid, place) {
  for (const { faders } of universes.values())
    for (const [slot, fader] of faders)
      if (fader.owner === uid && !Bun.deepEquals(fader.place, place)) faders.delete(slot);
}

export const stripColour = {
  weight: 2,
  draw: fc.record({ uid: fc.constantFrom(...STRIPS), colour: fc.constantFrom("ff4600", "0046ff") }),
  async run(show, { uid, colour }) {
    const [place] = ddpMap({ responder: show.model.config.responder?.filter((table) => table.uid === uid) }) ?? [];
    if (!place) return;
    await show.post("/api/faders", { fixture: uid, colour }, () => {
      releaseOwn(show.model, uid, place);
      const model = show.model.universes.get(place.universe);
      for (let offset = 0; offset < place.length; offset++) {
        const [slot, level] = [place.first + offset, Uint8Array.fromHex(colour)[offset % 3]];
        if (model.faders.get(slot)?.level !== level) model.setFader(slot, level);
        Object.assign(model.faders.get(slot), { owner: uid, place });
      }
    });
  },
};

export const releaseStrip = {
  weight: 1,
  draw: fc.record({ uid: fc.constantFrom(...STRIPS) }),
  run: (show, { uid }) => show.post("/api/faders", { fixture: uid, levels: null }, () => releaseOwn(show.model, uid)),
};
