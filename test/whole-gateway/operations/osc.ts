import fc from "fast-check";
import { encodeOsc } from "../../../protocol/osc/message.ts";
import { UNIVERSES } from "../config.ts";
import { PORTS } from "../model/gateway.ts";
import { GATEWAY } from "../simulation/network.ts";

const TABLET = "127.0.0.12";

/** Gives the model's universe, if the message reaches one. */
function send({ network, model }, universe, path, values) {
  const packet = encodeOsc(`/dmx/universe/${universe}/${path}`, values);
  network.send(packet, { host: TABLET, port: 50_001 }, { host: GATEWAY, port: PORTS.osc });
  return model.universeFor({ protocol: "osc", universe, host: TABLET });
}

export const oscLevel = {
  weight: 3,
  draw: fc.record({
    universe: fc.constantFrom(...UNIVERSES),
    slot: fc.constantFrom(5, 14, 30),
    level: fc.constantFrom(240, 0, 60),
  }),
  run(show, { universe, slot, level }) {
    const model = send(show, universe, slot, [{ int: level }]);
    if (model && model.osc.get(slot - 1)?.level !== level) model.setFader(slot - 1, level, model.osc);
  },
};

export const releaseOsc = {
  weight: 1,
  draw: fc.record({ universe: fc.constantFrom(...UNIVERSES) }),
  run: (show, { universe }) => send(show, universe, "release", [])?.osc.clear(),
};
