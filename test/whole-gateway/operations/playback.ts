import fc from "fast-check";
import { nextChange } from "../model/universe.ts";
import { LOOKS, MOVING } from "../simulation/shows.ts";

/** A play that fails must change nothing, so the model is not told of it. */
export const playShow = {
  weight: 4,
  draw: fc.record({
    name: fc.constantFrom(...Object.keys(LOOKS), "missing", "damaged"),
    priority: fc.constantFrom(undefined, 100, 160),
    loop: fc.boolean(),
  }),
  async run(show, { name, priority, loop }) {
    const { model } = show;
    if (!model.config.playback) return;
    const isTaken = show.gateway.playback.play({ name, priority, loop }).then(Boolean, () => false);
    await show.call(isTaken, (taken) => {
      if (taken !== name in LOOKS) throw new Error(`The play of ${name} is ${taken ? "taken" : "refused"}`);
      if (!taken) return;
      const until = name === MOVING.name && !loop ? model.now + MOVING.lengthMs : undefined;
      model.played = { name, priority: priority ?? model.config.playback.priority ?? 90, change: nextChange(), until };
    });
  },
};

export const releaseShow = {
  weight: 2,
  draw: fc.record({}),
  run: (show) => show.post("/api/release", {}, () => (show.model.played = undefined)),
};
