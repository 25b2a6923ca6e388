import { transfer } from "comlink";
import { type Actor, fromPromise, toPromise } from "xstate";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { inSlices } from "../../base/slices.ts";
import { createGuardedActor } from "../../chart-tools/guarded-actor.ts";
import { recordingMachine } from "../../machines/recording.ts";
import { withoutExtension } from "../../protocol/ola-show/name.ts";
import { buffersOf, PiecePacker } from "../../protocol/playback/pieces.ts";
import type { SavedShow } from "../../workers/playback/messages.ts";
import type { PartContext } from "../parts/context.ts";
import type { ShowFiles } from "./show-files.ts";

/** Levels that wait for the disk. With more, the recording ends. */
export const MAX_BACKLOG_BYTES = 16 * 2 ** 20;
/** This much is written without waiting for the second to end. */
const WRITE_BYTES = 256 * 1024;
/** A frame that changes nothing is written this often, as sACN repeats one. */
const REPEAT_MS = 1000;
const TOO_SLOW = `the disk is too slow: ${MAX_BACKLOG_BYTES / 2 ** 20} MiB of levels were waiting for it`;

/** Records what the consoles send, into a file that the worker has begun. machines/recording.ts says what it does when. */
export class Recorder {
  readonly actor: Actor<typeof recordingMachine>;
  /** Resolves once the file is closed, and never rejects. */
  readonly ended: Promise<SavedShow>;
  readonly #waiting = new PiecePacker();
  readonly #latest = new Map<number, { atMs: number; levels: Uint8Array; length: number }>();
  readonly #startedAt: number;
  #endMs: number | undefined;
  #frames = 0;
  #written: Pick<SavedShow, "frames" | "durationMs"> | undefined;
  /** What the file holds if the worker is lost now. */
  #safe = { frames: 0, durationMs: 0 };
  #writing: Promise<void> = Promise.resolve();

  /** With no `chosen` universes, it takes all. */
  constructor(
    private readonly context: PartContext,
    private readonly files: ShowFiles,
    private readonly file: string,
    private readonly chosen: ReadonlySet<number> | undefined,
    readonly seconds: number,
  ) {
    const { shows } = context.levels;
    this.#startedAt = context.clock.now();
    this.actor = createGuardedActor("recording", context, recordingMachine, {
      delays: { limit: seconds * 1000 },
      actors: { write: fromPromise(() => this.#write()), finish: fromPromise(() => this.#finish()) },
      actions: {
        listen: () => {
          shows.onConsoleFrame = (universe, levels) => this.#take(universe, levels, this.#elapsedMs);
          void this.#takePresentLevels();
        },
        stopListening: () => {
          shows.onConsoleFrame = undefined;
          this.#endMs = this.#elapsedMs;
        },
      },
    });
    const listing = context.registry.addLocal("playback/recording", recordingMachine, this.actor);
    this.ended = toPromise(this.actor.start())
      .finally(() => listing[Symbol.dispose]())
      .then(() => this.status);
  }

  get status(): SavedShow {
    const { file } = this;
    const { problem } = this.actor.getSnapshot().context;
    const soFar = this.#written ?? { frames: this.#frames, durationMs: Math.round(this.#elapsedMs) };
    const isEmpty = this.#written?.frames === 0 && !problem;
    const why = isEmpty ? "no console sent levels to its universes, so nothing was saved" : problem;
    return { name: withoutExtension(file), file, universes: this.#latest.size, ...soFar, problem: why };
  }

  get #elapsedMs(): number {
    return this.#endMs ?? Math.min(this.context.clock.now() - this.#startedAt, this.seconds * 1000);
  }

  #takePresentLevels(): Promise<void> {
    const { universes, levels } = this.context;
    return inSlices(universes.numbers, (universe) => {
      const held = levels.shows.heldIn(universe);
      if (held && !this.#latest.has(universe) && this.#endMs === undefined) this.#take(universe, held, 0);
    });
  }

  #take(universe: number, slots: Uint8Array, atMs: number): void {
    if (slots.length === 0 || this.chosen?.has(universe) === false) return;
    const latest = this.#latest.getOrInsertComputed(universe, () => ({
      atMs,
      levels: new Uint8Array(UNIVERSE_SIZE),
      length: 0,
    }));
    const isRepeat = Buffer.compare(slots, latest.levels.subarray(0, latest.length)) === 0;
    if (isRepeat && atMs - latest.atMs < REPEAT_MS) return;
    latest.levels.set(slots);
    [latest.atMs, latest.length] = [atMs, slots.length];
    const before = this.#waiting.bytes;
    this.#waiting.add({ atMs, universe, offset: 0, slots });
    this.#frames++;
    const { bytes } = this.#waiting;
    if (bytes > MAX_BACKLOG_BYTES) this.actor.send({ type: "failed", problem: TOO_SLOW });
    else if (Math.floor(bytes / WRITE_BYTES) > Math.floor(before / WRITE_BYTES))
      this.actor.send({ type: "frames.many" });
  }

  /** Once a write has failed, so do all later ones: the file has no gap. */
  #write(): Promise<void> {
    const pieces = this.#waiting.take();
    if (pieces.index.length === 0) return this.#writing;
    this.#writing = this.#writing.then(async () => {
      this.#safe = await this.files.call((api) => api.append(transfer(pieces, buffersOf(pieces))));
    });
    return this.#writing;
  }

  async #finish(): Promise<void> {
    const isWhole = await this.#write().then(
      () => true,
      () => false,
    );
    const ending = this.files.call((api) => api.endRecording(isWhole ? this.#endMs : undefined));
    this.#written = await ending.catch((error) => {
      this.#written = this.#safe;
      return this.#writing.then(() => Promise.reject(error));
    });
    await this.#writing;
  }
}
