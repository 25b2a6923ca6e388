import fc from "fast-check";
import { olaFrame } from "../../support/ola-client.ts";
import { UNIVERSES } from "../config.ts";
import { PORTS } from "../model/gateway.ts";

const HOST = "127.0.0.12";

/** A script sets a look, by RPC or HTTP, and ends. */
export const olaScript = {
  weight: 4,
  draw: fc.record({
    universe: fc.constantFrom(...UNIVERSES),
    level: fc.constantFrom(210, 70, 0),
    slots: fc.constantFrom(512, 24, 6),
    priority: fc.constantFrom(100, 150, 50, "by HTTP"),
  }),
  async run(show, { universe, level, slots: length, priority }) {
    const { model, network, threads } = show;
    const slots = Uint8Array.from({ length }, (_, slot) => level && level + (slot % 5));
    if (priority !== "by HTTP") {
      await network.sendAndClose(olaFrame(universe, slots, priority), HOST, PORTS.ola);
      model.universeFor({ protocol: "ola", universe, host: HOST })?.receiveLook(priority, slots, model.now);
    } else if (threads.running.values().some(({ kind, isAlive }) => kind === "ola" && isAlive))
      await show.call(threads.ola.setLevels(universe, slots), () =>
        model.universes.get(universe)?.receiveLook(100, slots, model.now),
      );
  },
};
