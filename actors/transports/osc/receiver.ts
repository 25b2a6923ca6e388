import { messageOf } from "../../../base/error.ts";
import { printable } from "../../../base/text.ts";
import { type OscOrder, orderOf } from "../../../protocol/osc/addresses.ts";
import { decodeOsc } from "../../../protocol/osc/decode.ts";
import type { ShowsContext } from "../../parts/context.ts";
import { NOT_PATCHED } from "../../universes/levels/ignored-streams.ts";
import { OSC_LEVELS } from "../../universes/levels/layers.ts";
import type { PacketFilter } from "../packet-filter.ts";

/** So many mistakes are told with their addresses. More would crowd other senders out of the record of ignored streams. */
export const MAX_NAMED_MISTAKES = 32;
const MAX_QUOTED_LENGTH = 80;

type Changes = Map<number, [slot: number, level: number | undefined][]>;

/** A sender sends only what has moved, so its levels are a control's: each slot stays as it was set until it is released. */
export class OscReceiver {
  readonly #named = new Set<string>();
  #priority = 0;

  constructor(
    private readonly context: ShowsContext,
    private readonly packetFilter: PacketFilter,
  ) {}

  /** Also for the levels that are set already. */
  setPriority(priority: number): void {
    this.#priority = priority;
    this.#show(new Map(this.context.levels.universesWith(OSC_LEVELS).map((universe) => [universe, []])));
  }

  /** A bundle's levels make one frame in each universe. */
  readonly handle = (bytes: Uint8Array, _port: number, sender: string): boolean => {
    const messages = decodeOsc(bytes);
    if (typeof messages === "string") return false;
    const changes: Changes = new Map();
    for (const message of messages) {
      const order = orderOf(message);
      const refuse = (why: string) => this.#refuse(sender, message.address, why);
      if (typeof order === "string") refuse(order);
      else if (order.type === "levels") this.#setLevels(order, sender, changes);
      else if (order.type === "release-levels") this.#releaseLevels(order, changes);
      else if (order.type !== "button-up")
        this.#askPlayback(order).catch((error) => refuse(`failed: ${messageOf(error)}`));
    }
    this.#show(changes);
    return true;
  };

  readonly explain = (bytes: Uint8Array): string => String(decodeOsc(bytes));

  #setLevels({ universe, first, levels }: OscOrder & { type: "levels" }, sender: string, changes: Changes): void {
    if (!this.context.levels.isFollowed(universe)) {
      this.packetFilter.ignore(sender, NOT_PATCHED, universe);
      return;
    }
    const slots = changes.getOrInsert(universe, []);
    for (let at = 0; at < levels.length; at++) slots.push([first + at, levels[at]]);
  }

  #releaseLevels({ universe, slot }: OscOrder & { type: "release-levels" }, changes: Changes): void {
    const { levels } = this.context;
    if (universe === undefined) changes.clear();
    else if (slot === undefined) changes.delete(universe);
    else if (changes.has(universe) || levels.controlLevels(universe, OSC_LEVELS))
      changes.getOrInsert(universe, []).push([slot, undefined]);
    if (slot === undefined) levels.releaseControl(OSC_LEVELS, universe);
  }

  #show(changes: Changes): void {
    for (const [universe, slots] of changes)
      this.context.levels.setControl(universe, OSC_LEVELS, this.#priority, slots);
  }

  async #askPlayback(order: OscOrder & { type: "play" | "release" }): Promise<void> {
    const { playback } = this.context.gateway;
    if (!playback) throw new Error("the config has no [playback]");
    if (order.type === "play") await playback.play({ name: order.name, loop: order.loop, fadeMs: order.fadeMs });
    else await playback.release({ name: order.name, all: order.all, fadeMs: order.fadeMs });
  }

  #refuse(sender: string, address: string, why: string): void {
    const mistake = printable(`${address.slice(0, MAX_QUOTED_LENGTH)} ${why}`);
    if (this.#named.size < MAX_NAMED_MISTAKES) this.#named.add(mistake);
    this.packetFilter.ignore(sender, this.#named.has(mistake) ? mistake : "more of its messages cannot be carried out");
  }
}
