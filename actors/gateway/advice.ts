// Guesses at why a desk's levels do not arrive, from what is heard and what is patched.
import { firstFew } from "../../base/text.ts";
import type { Config } from "../../config/schema.ts";
import type { GatewayStatus } from "../runtime/reports.ts";
import { NOT_PATCHED } from "../universes/levels/ignored-streams.ts";

/** A desk that has been quiet for longer has stopped, or has been put right. */
const RECENT_MS = 10_000;
const MAX_ADVICE = 8;

export const LOOPBACK_ONLY = "No desk on the network can reach this gateway: set network.interface in the config";

const named = (universes: readonly number[]) =>
  `universe${universes.length > 1 ? "s" : ""} ${firstFew(universes.slice(0, 1024).map(String), 4).join(", ")}`;

export function adviceFor(
  { sources, ignored, outputs }: Pick<GatewayStatus, "sources" | "ignored" | "outputs">,
  patched: readonly number[],
  { network, sacn, input }: Pick<Config, "network" | "sacn"> & Partial<Pick<Config, "input">>,
): string[] {
  const fed = new Set(sources.map(({ universe }) => universe));
  const silent = patched.filter((universe) => !fed.has(universe));
  const strays = ignored.filter(({ reason, quietMs }) => reason === NOT_PATCHED && quietMs < RECENT_MS);
  if (silent.length === 0) return [];
  const needsNetwork = network.interface === undefined && !input?.length;
  if (strays.length === 0) return needsNetwork && outputs.length > 0 && fed.size === 0 ? [LOOPBACK_ONLY] : [];

  const inUse = new Set(patched);
  return strays.slice(0, MAX_ADVICE).flatMap(({ sender, universes }) => {
    const heard = new Set([...universes, ...fed]);
    const shift = [1, -1].find(
      (by) => universes.some((each) => inUse.has(each + by)) && silent.some((each) => heard.has(each - by)),
    );
    if (shift === undefined && fed.size > 0) return [];
    const offset = sender.startsWith("sACN") ? sacn?.offset : undefined;
    const sent = offset === undefined ? named(universes) : `sACN ${named(universes.map((each) => each + offset))}`;
    const facts = `${sender} sends ${sent}, where nothing is patched, and nothing is sent to ${named(silent)}.`;
    if (shift === undefined) return `${facts} Change the universe on the desk or in the config.`;
    if (offset !== undefined)
      return `${facts} The numbers are probably one apart: try sacn.offset = ${offset - shift}.`;
    const remedy = `${shift > 0 ? "raise" : "lower"} the desk's by one, or ${shift > 0 ? "lower" : "raise"} the config's`;
    return `${facts} Art-Net counts from 0 and many desks from 1, so they are probably one apart: ${remedy}.`;
  });
}
