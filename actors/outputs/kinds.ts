import { ConfigError } from "../../base/error.ts";
import type { OutputKind } from "../../config/output.ts";
import type { OutputPart } from "./output.ts";

const loadNetworkOutput = async () => (await import("./network/network-output.ts")).networkOutputPart;

/** A kind is loaded only if the config uses it. */
const LOADERS: Partial<Record<OutputKind, () => Promise<OutputPart>>> = {
  sacn: loadNetworkOutput,
  artnet: loadNetworkOutput,
};

export async function loadOutputPart(kind: OutputKind): Promise<OutputPart> {
  const load = LOADERS[kind];
  if (!load) throw new ConfigError("output", `this build has no "${kind}" output`);
  return load();
}
