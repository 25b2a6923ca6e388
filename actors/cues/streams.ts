import { sameBytes } from "../../base/bytes.ts";
import type { LevelCue } from "../../config/sections/cue.ts";
import { type LevelPackets, LevelStream } from "../outputs/network/level-stream.ts";
import type { NetworkSender } from "../outputs/network/network-sender.ts";
import type { PartContext } from "../parts/context.ts";
import type { StopReason } from "../parts/part.ts";
import type { Control } from "../universes/levels/layers.ts";

/** Fewer slots are legal in sACN, but Wireshark takes a packet of very few as malformed. */
const MIN_SACN_SLOTS = 24;
/** One DMX frame: a cue whose first packet is lost is late by no more. */
const REPEAT_MS = 23;
export const CUES: Control = { name: "Cues", outlastsUniverse: true };

const destinationOf = ({ via, universe, to }: LevelCue) => JSON.stringify([via, universe, to]);

/** The slots that cues have set in one universe, for one destination. It has no say in any other slot. */
class CueStream {
  /** By slot, counted from 0. A local cue that has yet to fire has no level; on the network it sends 0. */
  #levels = new Map<number, number | undefined>();
  /** Its cue with the highest priority. */
  #lead: LevelCue;
  #sent: { slots: Uint8Array; priorities: Uint8Array } | undefined;
  #network: { sender: NetworkSender; stream: LevelStream } | undefined;

  constructor(
    cue: LevelCue,
    private readonly context: PartContext,
    private readonly unsent: { value: number },
  ) {
    this.#lead = cue;
  }

  /** Slots that stay cued keep their levels. The others are given up with the next `send`. */
  serve(cues: readonly LevelCue[], sender: NetworkSender | undefined): void {
    const { priority } = this.#lead;
    this.#lead = cues.reduce((a, b) => (b.priority > a.priority ? b : a));
    const earlier = this.#levels;
    this.#levels = new Map(earlier.keys().map((slot) => [slot, undefined]));
    const unfired = this.#lead.via === "local" ? undefined : 0;
    for (const { slot } of cues) this.#levels.set(slot - 1, earlier.get(slot - 1) ?? unfired);
    // Priorities 0 and 1 make the same slot priorities, so `send` would see no change.
    if (priority !== this.#lead.priority) this.#sent = undefined;
    if (!sender || this.#lead.via === "local") return;
    if (sender === this.#network?.sender && priority === this.#lead.priority) return;
    const packets = this.#packetsBy(sender);
    this.#network?.stream.handOver();
    this.#network = { sender, stream: new LevelStream(packets, sender.clock, { repeatMs: REPEAT_MS }) };
    this.#sent = undefined;
  }

  set(slot: number, level: number): void {
    this.#levels.set(slot - 1, level);
  }

  /** Sends nothing if nothing has changed. */
  send(): void {
    const { via, universe, priority } = this.#lead;
    const slots = new Uint8Array(Math.max(via === "sacn" ? MIN_SACN_SLOTS : 0, Math.max(...this.#levels.keys()) + 1));
    const priorities = new Uint8Array(slots.length);
    for (const [slot, level] of this.#levels) {
      slots[slot] = level ?? 0;
      // In sACN a slot's lowest priority is 1, and 0 leaves it to other sources.
      if (level !== undefined) priorities[slot] = Math.max(1, priority);
    }
    const sent = this.#sent;
    if (sent && sameBytes(sent.slots, slots) && sameBytes(sent.priorities, priorities)) return;
    this.#sent = { slots, priorities };
    if (!priorities.some(Boolean)) this.stop();
    else if (this.#network) this.#network.stream.send(slots);
    else this.context.levels.setControl(universe, CUES, priority, this.#levels);
  }

  /** At a shutdown local cues stay, since fixtures and outputs keep their looks through it. */
  stop(reason: StopReason = "removed"): void {
    if (this.#network) this.#network.stream.pause();
    else if (reason === "removed") this.context.levels.releaseControl(CUES, this.#lead.universe);
  }

  #packetsBy(sender: NetworkSender): LevelPackets {
    const { socket } = sender;
    const cue = this.#lead;
    const slotPriorities = () => this.#sent?.priorities;
    const packets = cue.via === "artnet" ? sender.artNet.packets(cue) : sender.sacn.packets({ ...cue, slotPriorities });
    const send: LevelPackets["send"] = (slots, isRepeat) => {
      const before = socket.unsent.value;
      packets.send(slots, isRepeat);
      this.unsent.value += socket.unsent.value - before;
    };
    return { ...packets, send };
  }
}

/** Cues with the same protocol, universe and receiver share a stream, which has the highest of their priorities. */
export class Streams {
  #byDestination = new Map<string, CueStream>();

  constructor(
    private readonly context: PartContext,
    private readonly unsent: { value: number },
  ) {}

  /**
   * Streams that are still wanted go on unbroken, and the others end. Changes go out with the next `set`. Any cue that
   * is not local needs the `sender`.
   */
  serve(cues: readonly LevelCue[], sender: NetworkSender | undefined): void {
    const earlier = this.#byDestination;
    this.#byDestination = new Map();
    for (const [destination, group] of Map.groupBy(cues, destinationOf)) {
      const stream = earlier.get(destination) ?? new CueStream(group[0] as LevelCue, this.context, this.unsent);
      earlier.delete(destination);
      stream.serve(group, sender);
      this.#byDestination.set(destination, stream);
    }
    for (const stream of earlier.values()) stream.stop();
  }

  stop(reason: StopReason): void {
    for (const stream of this.#byDestination.values()) stream.stop(reason);
  }

  /** Sets each cue's slot for its pin's level, then sends what has changed. */
  set(pins: readonly [cue: LevelCue, high: boolean][]): void {
    for (const [cue, high] of pins)
      this.#byDestination.get(destinationOf(cue))?.set(cue.slot, high ? cue.high : cue.low);
    for (const stream of this.#byDestination.values()) stream.send();
  }
}
