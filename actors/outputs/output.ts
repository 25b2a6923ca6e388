import type { Clock } from "../../base/clock.ts";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import type { NetworkConfig } from "../../config/sections/network.ts";
import type { OutputConfig } from "../../config/sections/output.ts";
import type { OutputStatus } from "../../workers/web/messages.ts";
import type { PartContext } from "../parts/context.ts";
import { Deadline } from "../parts/deadline.ts";
import type { GatewayPart, RunningPart, StopReason } from "../parts/part.ts";
import type { LevelSink, Patch, PatchBay } from "../universes/levels/types.ts";

/** What an output runs on. */
export interface OutputKeys<Config extends OutputConfig = OutputConfig> {
  output: Config;
  /** Only network outputs are given these. */
  interface?: NetworkConfig["interface"];
  port?: NetworkConfig["port"];
}

export type OutputActivity = Omit<OutputStatus, "name" | "via" | "universe" | "on_loss">;

export interface RunningOutput<Config extends OutputConfig = OutputConfig> extends RunningPart {
  activity(): OutputActivity;
  /** Takes new keys for the same device or destination, without a pause in its frames. */
  update(output: Config): void;
}

/** One `[[output]]` is one part of the gateway. */
export type OutputPart<Config extends OutputConfig = OutputConfig> = GatewayPart<
  OutputKeys<Config>,
  PartContext,
  RunningOutput<Config>
>;

/** An output is named after its device or destination, so of its other keys only where it sends from needs a restart. */
export const OUTPUT_IN_PLACE = {
  restartsOn: (keys: OutputKeys) => [keys.interface, keys.port],
  update: async <Config extends OutputConfig>(running: RunningOutput<Config>, { output }: OutputKeys<Config>) =>
    running.update(output),
};

/** An output's line in the banner. */
export const describeOutput = ({ universe, name }: OutputConfig) => `Universe ${universe} out on ${name}`;

/** What puts a universe on a line or on the network. */
export interface FrameSender {
  /** Sends these 512 slots, and repeats them until the next call. The buffer is reused after the call. */
  send(slots: Uint8Array): void;
  /** Sends nothing more until the next `send`. */
  pause(): void;
}

const ALL_SLOTS = Array.from({ length: UNIVERSE_SIZE }, (_, slot) => slot);
/** Long enough for a frame at the slowest rate, and for a network output's repeats. */
const RELEASE_MS = 1000;

/**
 * Gives a sender what its universe shows, with `on_loss` as the lowest layer. While no layer has anything to show, as
 * before the first levels, the sender is paused.
 * @example
 * const feed = new OutputFeed(context.levels, line, context.clock);
 * feed.follow(output);
 * untilStop.defer(() => feed.stop(stopReasonOf(stopped)));
 */
export class OutputFeed implements LevelSink {
  readonly wantsFrames = true;
  #universe: number | undefined;
  #onLoss: OutputConfig["on_loss"] = "hold";
  #patch: Patch | undefined;
  #isSending = false;
  /** Whether the last frame was sent only because a cue, a fader, a pattern or a show asked for it. */
  #isControlledAlone = false;
  /** Set while zeros are sent after the last control. */
  readonly #releaseEnd: Deadline;
  #blackout: Uint8Array | undefined;
  /** The slots that a blackout took to 0, and in which the universe may still hold a lost console's level. */
  #darkSlots: readonly number[] | undefined;

  constructor(
    private readonly levels: PatchBay,
    private readonly sender: FrameSender,
    private readonly clock: Clock,
  ) {
    this.#releaseEnd = new Deadline(clock, () => sender.pause());
  }

  follow({ universe, on_loss }: Pick<OutputConfig, "universe" | "on_loss">): void {
    if (universe === this.#universe && on_loss === this.#onLoss) return;
    this.#onLoss = on_loss;
    this.#darkSlots = undefined;
    if (universe !== this.#universe) {
      this.#unpatch();
      this.#isControlledAlone = false;
      this.#universe = universe;
      this.#patch = this.levels.patch(this, [{ universe, offset: 0, length: UNIVERSE_SIZE }]);
    }
    if (this.#patch) this.frame(this.#patch.read());
  }

  /** An output that has no successor has lost its signal for good. */
  stop(reason: StopReason): void {
    this.#unpatch();
    // A USB Pro would otherwise repeat a release's zeros for ever.
    if (this.#releaseEnd.isSet && reason !== "replaced") this.sender.pause();
    this.#releaseEnd.stop();
    if (reason === "replaced" || !this.#isSending) return;
    if (this.#onLoss === "blackout") this.sender.send(new Uint8Array(UNIVERSE_SIZE));
    else if (this.#onLoss === "stop") this.sender.pause();
  }

  frame(slots: Uint8Array): void {
    const patch = this.#patch;
    if (!patch) return;
    const { signal } = patch;
    const fallback = signal === "lost" ? this.#onLoss : "stop";
    if (fallback === "blackout") this.#darkSlots = ALL_SLOTS;
    if (signal === "present" && this.#darkSlots) this.#send(this.#keepDark(patch, this.#darkSlots) ?? slots);
    // Before the first console, the universe itself has zeros beneath its controls and shows.
    else if (signal === "present" || fallback === "hold" || (signal === "none" && patch.isControlled))
      this.#send(slots);
    else if (fallback === "blackout" || patch.isControlled) this.#send(patch.read(this.#zeros()));
    else if (this.#isSending) this.#fallSilent();
    this.#isControlledAlone = signal !== "present" && patch.isControlled;
  }

  signal(present: boolean): void {
    if (!present && this.#patch && this.#onLoss !== "hold") this.frame(this.#patch.read());
  }

  /** Many fixtures keep their last levels when DMX stops, so a control that has been released is first taken to 0. */
  #fallSilent(): void {
    this.#isSending = false;
    if (this.#isControlledAlone) {
      this.sender.send(this.#zeros());
      this.#releaseEnd.set(this.clock.now() + RELEASE_MS);
    } else this.sender.pause();
  }

  /** After a blackout, a slot stays at 0 until a console sends it. Gives no frame once none is left. */
  #keepDark(patch: Patch, darkSlots: readonly number[]): Uint8Array | undefined {
    const held = patch.readHeld();
    const left = darkSlots.filter((slot) => held[slot] !== 0 && !patch.isSent(slot));
    this.#darkSlots = left.length > 0 ? left : undefined;
    for (const slot of left) held[slot] = 0;
    return this.#darkSlots && patch.read(held);
  }

  /** Kept, since a show asks for them with every frame. */
  #zeros(): Uint8Array {
    this.#blackout ??= new Uint8Array(UNIVERSE_SIZE);
    return this.#blackout.fill(0);
  }

  #send(slots: Uint8Array): void {
    if (!this.#isSending) this.#releaseEnd.stop();
    this.#isSending = true;
    this.sender.send(slots);
  }

  #unpatch(): void {
    this.#patch?.remove();
    this.#patch = undefined;
  }
}
