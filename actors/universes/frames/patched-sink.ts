import { type Span, UNIVERSE_SIZE } from "../../../base/dmx.ts";
import type { Layers } from "../levels/layers.ts";
import { Coverage } from "../levels/slot-coverage.ts";
import type { LevelSink, Patch } from "../levels/types.ts";
import type { SinkGroup } from "./sink-group.ts";

const beneath = new Uint8Array(UNIVERSE_SIZE);

/** One sink and its slots. There may be 100,000, so it holds little, and has buffers only once it gets frames. */
export class PatchedSink implements Patch {
  /** Its index in the group. */
  place = 0;
  #views: readonly Uint8Array[] | undefined;
  #frame: Uint8Array | undefined;
  #frameNumber: number;
  #signalNumber: number;
  #hasSignal = false;
  #wasControlled = false;
  #wasPlayed = false;
  #isRemoved = false;

  constructor(
    private readonly sink: LevelSink,
    private spans: readonly Span[],
    private readonly group: SinkGroup,
  ) {
    this.#frameNumber = group.frameNumber;
    this.#signalNumber = group.signalNumber;
    group.add(this);
    if (group.hasSignal && !this.#isLeftOut) this.#setSignal(true);
    this.#setPlayed(this.#isPlayed);
    if (this.#isDriven) this.#deliver();
  }

  get signal(): Patch["signal"] {
    if (this.#hasSignal) return "present";
    return this.#coverage === Coverage.ABANDONED ? "lost" : "none";
  }

  get isControlled(): boolean {
    return (
      this.#isPlayed ||
      this.spans.some(({ universe, offset, length }) => {
        const layers = this.#layersOf(universe);
        for (let at = 0; layers?.controls.length && at < length; at++)
          if (layers.isControlled(offset + at)) return true;
        return false;
      })
    );
  }

  read(fallback?: Uint8Array): Uint8Array {
    if (!fallback) return this.#copyOf("layers");
    let start = 0;
    for (const { universe, offset, length } of this.spans) {
      const layers = this.#layersOf(universe);
      if (layers && !layers.isPlain) {
        const own = fallback.subarray(start, start + Math.max(0, Math.min(length, UNIVERSE_SIZE - offset)));
        beneath.set(own, Math.min(offset, UNIVERSE_SIZE));
        layers.cover(beneath, offset, offset + own.length);
        own.set(beneath.subarray(offset, offset + own.length));
      }
      start += length;
    }
    return fallback;
  }

  readHeld(): Uint8Array {
    return this.#copyOf("merge");
  }

  isSent(slot: number): boolean {
    const [span] = this.spans;
    const universe = this.group.universes.find(({ number }) => number === span?.universe);
    return span !== undefined && universe?.coverage.of(span.offset + slot, 1) === Coverage.SENT;
  }

  move(spans: readonly Span[]): boolean {
    const earlier = this.spans;
    if (spans.length !== earlier.length || spans.some((span, at) => span.universe !== earlier[at]?.universe))
      return false;
    if (this.sink.wantsFrames !== this.group.wantsFrames) return false;
    this.spans = spans;
    this.#views = this.#frame = undefined;
    if (this.#isDriven) this.#deliver();
    if (this.group.hasGaps || this.group.hasShows) this.catchUp();
    return true;
  }

  remove(): void {
    if (this.#isRemoved) return;
    this.#isRemoved = true;
    this.group.remove(this);
  }

  /** Tells the sink what its group has heard since the last call. */
  catchUp(): void {
    const { group } = this;
    const isLeftOut = this.#isLeftOut;
    const hasSignalCome = this.#signalNumber !== group.signalNumber;
    // A console that takes up its slots again may change no level, and so make no frame.
    const isTakenUp = !hasSignalCome && !this.#hasSignal && group.hasSignal && !isLeftOut;
    this.#signalNumber = group.signalNumber;
    const isPlayed = this.#isPlayed;
    const hasShowChanged = isPlayed !== this.#wasPlayed;
    if (isPlayed) this.#setPlayed(true);
    if (isTakenUp || (hasSignalCome && !isLeftOut)) this.#setSignal(true);
    const isLost = !group.hasSignal || isLeftOut;
    // The console's last frame is shown before the loss. A later one, such as the fail-safe's, must not be.
    if (isLost && group.frameNumber !== group.consolesFrameNumber) this.#setSignal(false);
    if (!isPlayed) this.#setPlayed(false);
    if (isTakenUp || hasShowChanged || this.#frameNumber !== group.frameNumber) this.#deliver();
    if (isLost) this.#setSignal(false);
  }

  /** Whether its universes have a signal that has none of its slots. */
  get #isLeftOut(): boolean {
    return this.group.hasGaps && this.#coverage !== Coverage.SENT;
  }

  /** The highest of its slots'. A sink with no slots counts as having them all. */
  get #coverage(): number {
    let highest: number = Coverage.NEVER_SENT;
    for (const { universe, offset, length } of this.spans) {
      for (const { number, coverage } of this.group.universes) {
        if (number === universe)
          highest = Math.max(highest, length ? coverage.of(offset, length) : coverage.of(0, UNIVERSE_SIZE));
      }
    }
    return highest;
  }

  get #isDriven(): boolean {
    return this.#hasSignal || this.isControlled;
  }

  /** A sink with no slots counts as having them all. */
  get #isPlayed(): boolean {
    if (!this.group.hasShows) return false;
    for (const { universe, offset, length } of this.spans)
      if (this.#layersOf(universe)?.shows?.claims(length ? offset : 0, length ? offset + length : UNIVERSE_SIZE))
        return true;
    return false;
  }

  #layersOf(universe: number): Layers | undefined {
    for (const { number, layers } of this.group.universes) if (number === universe) return layers;
    return undefined;
  }

  #setPlayed(isPlayed: boolean): void {
    if (isPlayed === this.#wasPlayed || this.#isRemoved) return;
    this.#wasPlayed = isPlayed;
    this.sink.played?.(isPlayed);
  }

  #copyOf(part: "layers" | "merge"): Uint8Array {
    const frame = new Uint8Array(sizeOf(this.spans));
    gather(this.#viewsOf(this.group.universes.map((universe) => universe[part].levels)), this.spans, frame);
    return frame;
  }

  #setSignal(hasSignal: boolean): void {
    if (hasSignal === this.#hasSignal || this.#isRemoved) return;
    this.#hasSignal = hasSignal;
    this.sink.signal(hasSignal);
  }

  /** `buffers` has one for each of the group's universes. */
  #viewsOf(buffers: readonly Uint8Array[]): Uint8Array[] {
    return this.spans.map(({ universe, offset, length }) => {
      const buffer = buffers[this.group.universes.findIndex(({ number }) => number === universe)];
      return buffer?.subarray(offset, offset + length) ?? new Uint8Array(length);
    });
  }

  #deliver(): void {
    const { group, spans } = this;
    this.#frameNumber = group.frameNumber;
    if (this.#isRemoved || !group.wantsFrames) return;
    if (!this.#hasSignal && this.#coverage === Coverage.NEVER_SENT) {
      // Its levels are unknown, so a change to other slots gives it no frame of zeros.
      const wasControlled = this.#wasControlled;
      this.#wasControlled = this.isControlled || group.universes.some(({ layers }) => layers.hasFailsafe);
      if (!wasControlled && !this.#wasControlled) return;
    }
    this.#views ??= this.#viewsOf(group.frame);
    // A copy, so that a model which writes into it harms no other.
    this.#frame ??= new Uint8Array(sizeOf(spans));
    gather(this.#views, spans, this.#frame);
    this.sink.frame(this.#frame);
  }
}

const sizeOf = (spans: readonly Span[]) => spans.reduce((size, span) => size + span.length, 0);

/** Slots past the end of a universe stay zero. */
function gather(views: readonly Uint8Array[], spans: readonly Span[], frame: Uint8Array): void {
  let at = 0;
  let index = 0;
  for (const view of views) {
    frame.set(view, at);
    at += spans[index++]?.length ?? 0;
  }
}
