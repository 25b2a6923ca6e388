/** A run of slots in one universe; `offset` counts from 0. */
export interface Span {
  universe: number;
  offset: number;
  length: number;
}

/** What follows levels: a responder, one of its sub-devices, or an output. */
export interface LevelSink {
  /** False for a sink that reads its levels on demand, and so costs nothing per frame. */
  readonly wantsFrames: boolean;
  /** A whole frame is ready: the spans' slots, joined. The buffer is reused after the call. */
  frame(slots: Uint8Array): void;
  /** Called on changes only, and on patching if the signal is already present. Comes before the first frame. */
  signal(present: boolean): void;
}

export interface Patch {
  /** "lost" if its universes had a signal once, perhaps before it was patched, and have none now. */
  readonly signal: "none" | "present" | "lost";
  /** A copy of the spans' present slots, joined. */
  read(): Uint8Array;
  /** Follows other slots of the same universes, as a new patch would. False, and no change, for other universes. */
  move(spans: readonly Span[]): boolean;
  remove(): void;
}

export interface PatchBay {
  /** Where the signal is present, the sink hears so and is given a frame at once. */
  patch(sink: LevelSink, spans: readonly Span[]): Patch;
}

/** One sender. The transport keeps the object and passes the same one with each packet. */
export interface Source {
  /** Such as "Art-Net 10.0.0.1", or an sACN source's own name. */
  name: string;
  /** Marks the same sender behind a new object, as after a transport's restart, so that it does not merge with itself. */
  readonly id?: string;
  /** It leaves the merge after this long without a packet. Infinity: it stays, as signal too, until released. */
  readonly timeoutMs: number;
}

export const DEFAULT_PRIORITY = 100;
