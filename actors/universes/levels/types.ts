import type { Span } from "../../../base/dmx.ts";

/** What follows levels: a responder, one of its sub-devices, or an output. */
export interface LevelSink {
  /** False for a sink that reads its levels on demand, and so costs nothing per frame. */
  readonly wantsFrames: boolean;
  /**
   * A whole frame is ready: the spans' slots, joined. The buffer is the sink's own, and is filled again for the next.
   * Controls make frames with no signal too; a sink that then has a look of its own passes that to `Patch.read`.
   */
  frame(slots: Uint8Array): void;
  /**
   * Whether a console sends its slots. Called on changes only, and on patching if the signal is already present. Comes
   * before the console's first frame.
   */
  signal(present: boolean): void;
  /**
   * Whether a show claims any of its slots. That is signal too, but is told apart, so that the sink's fallback goes on
   * beneath the show and returns as it was. Where a show and a console change places, the one that comes is told first.
   */
  played?(isPlayed: boolean): void;
}

export interface Patch {
  /** "lost" if its universes had a signal once, perhaps before it was patched, and have none now. */
  readonly signal: "none" | "present" | "lost";
  /** Whether a cue, a fader, a test pattern or a show claims any of its slots. */
  readonly isControlled: boolean;
  /**
   * A copy of the spans' present slots, joined. A `fallback`, such as an `on_loss` scene, takes the place of the
   * universe's look beneath the controls and shows. It is changed, and returned.
   */
  read(fallback?: Uint8Array): Uint8Array;
  /** A copy of what the consoles last sent, with no control, show or fail-safe over it. */
  readHeld(): Uint8Array;
  /** Whether a console is sending this slot of its first span, counted from 0. */
  isSent(slot: number): boolean;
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
  /** How the log names it, where `name` does not tell its protocol and address. */
  description?: string;
  /** Tells the sources of one transport from those of another. */
  readonly protocol?: string;
  /** Marks the same sender behind a new object, as after a transport's restart, so that it does not merge with itself. */
  readonly id?: string;
  /** It leaves the merge after this long without a packet. Infinity: it stays, as signal too, until released. */
  readonly timeoutMs: number;
  /** It counts as signal for this long after a packet, unless `merge.signal_timeout_ms` is set. */
  readonly signalTimeoutMs?: number;
  /** An sACN source may send per-slot priorities, so a new one waits for them before it is merged. */
  readonly maySendSlotPriorities?: boolean;
  /** An sACN or DDP source has a say in the slots of its last packet. Others keep those of their longest. */
  readonly releasesUnsentSlots?: boolean;
  /**
   * A script sets a look and ends. The look stays, as signal, until another source replaces it. Past `timeoutMs` it
   * gives way to every console, control and show.
   */
  readonly leavesLook?: boolean;
  /** Set once such a source has gone. The next frame from another of its kind then replaces its look at once. */
  hasLeft?: boolean;
}

export const DEFAULT_PRIORITY = 100;
