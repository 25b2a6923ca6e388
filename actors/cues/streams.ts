import type { LevelCue } from "../../config/cue.ts";
import { type LevelOutput, LevelStream } from "../outputs/level-stream.ts";
import type { PartContext } from "../universes/part-context.ts";
import { artNetOutput, type LevelSocket, localOutput, sacnOutput, storedCid } from "./outputs.ts";

const destinationOf = ({ via, universe, to }: LevelCue) => JSON.stringify([via, universe, to]);

/** Cues with the same protocol, universe and receiver share a stream, which has the highest of their priorities. */
export class Streams {
  #byKey = new Map<string, LevelStream>();
  #byCue = new Map<LevelCue, LevelStream>();
  #cid: Uint8Array | undefined;

  constructor(
    private readonly context: PartContext,
    private readonly levelSocket: LevelSocket,
  ) {}

  /** Streams that are still wanted go on unbroken, and the others end. New ones send with the next `set`. */
  serve(cues: readonly LevelCue[]): void {
    const earlier = this.#byKey;
    this.#byKey = new Map();
    this.#byCue = new Map();
    for (const [destination, group] of Map.groupBy(cues, destinationOf)) {
      const lead = group.reduce((a, b) => (b.priority > a.priority ? b : a));
      const key = `${destination} ${lead.priority}`;
      const stream = earlier.get(key) ?? new LevelStream(this.#outputFor(lead), this.context.clock);
      earlier.delete(key);
      stream.use(group.map(({ slot }) => slot));
      this.#byKey.set(key, stream);
      for (const cue of group) this.#byCue.set(cue, stream);
    }
    for (const stream of earlier.values()) stream.stop();
  }

  /** Sets each cue's slot for its pin's level, then sends what has changed. */
  set(pins: readonly [cue: LevelCue, high: boolean][]): void {
    for (const [cue, high] of pins) this.#byCue.get(cue)?.set(cue.slot, high ? cue.high : cue.low);
    for (const stream of this.#byKey.values()) stream.sendChanges();
  }

  #outputFor(cue: LevelCue): LevelOutput {
    const { context, levelSocket } = this;
    if (cue.via === "local") return localOutput(cue, context);
    if (cue.via === "artnet") return artNetOutput(cue, context, levelSocket);
    this.#cid ??= storedCid(context);
    return sacnOutput(cue, context, levelSocket, this.#cid);
  }
}
