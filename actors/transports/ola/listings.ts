// The gateway as OLA's programs list it: one plugin, and for each universe in use a device with one output port.
import { joinBytes } from "../../../base/bytes.ts";
import { SlicedJob, type SlicedQueue } from "../../../base/slices.ts";
import {
  type Device,
  MERGE_MODE,
  type Plugin,
  type Port,
  type UniverseInfo,
} from "../../../protocol/ola-rpc/messages.ts";
import type { PartContext } from "../../parts/context.ts";

/** Its number is the one that OLA keeps for plugins that are not its own. */
export const PLUGIN: Plugin = { id: 10_000, name: "Footlight", active: true, enabled: true };
const ITEMS_PER_PART = 32;

const portOf = ({ universes }: PartContext, universe: number): Port => ({
  id: 0,
  priorities: 0,
  universe,
  isPatched: true,
  description: "Patched in the config",
  hasRdm: universes.port(universe).hasSegments,
});

export const universeInfo = (context: PartContext, universe: number): UniverseInfo => ({
  universe,
  name: `Universe ${universe}`,
  mergeMode: MERGE_MODE[context.levels.modeOf(universe)],
  inputCount: 0,
  outputCount: 1,
  responders: context.universes.port(universe).uids.length,
  outputs: [portOf(context, universe)],
});

export const deviceInfo = (context: PartContext, universe: number): Device => ({
  alias: universe,
  plugin: PLUGIN.id,
  name: `Footlight universe ${universe}`,
  outputs: [portOf(context, universe)],
  id: `${PLUGIN.id}-${universe}`,
});

/** Protobuf reads messages that are joined as one, with their lists joined. So a long list can be encoded in parts. */
class ListEncoder extends SlicedJob {
  override readonly weight = ITEMS_PER_PART;
  readonly whole = Promise.withResolvers<Uint8Array>();
  readonly #parts: Uint8Array[] = [];

  constructor(
    private readonly items: readonly number[],
    private readonly encode: (some: number[]) => Uint8Array,
  ) {
    super();
  }

  step(): boolean {
    const from = this.#parts.length * ITEMS_PER_PART;
    this.#parts.push(this.encode(this.items.slice(from, from + ITEMS_PER_PART)));
    if (from + ITEMS_PER_PART < this.items.length) return true;
    this.whole.resolve(joinBytes(this.#parts));
    return false;
  }
}

export function encodeList(slices: SlicedQueue, items: readonly number[], encode: (some: number[]) => Uint8Array) {
  const encoder = new ListEncoder(items.slice(), encode);
  slices.add(encoder);
  slices.run();
  return encoder.whole.promise;
}
