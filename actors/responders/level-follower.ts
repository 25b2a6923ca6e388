import { NO_BYTES } from "../../base/bytes.ts";
import type { Span } from "../../base/dmx.ts";
import { isOnDemand } from "../../models/api/model.ts";
import { ROOT_DEVICE } from "../../protocol/rdm/message.ts";
import type { LevelSink, Patch } from "../universes/levels/types.ts";
import type { Device } from "./device.ts";
import { fallbackLevels } from "./fallback-levels.ts";

/** Patches a device into its universes, and passes their levels to the model's `output`. */
export class LevelFollower implements LevelSink {
  #output: unknown;
  /** Whether there has been anything to put out. */
  #hasLook = false;
  #patch: Patch | undefined;
  /** The last whole frame. A long strip's universes, read while only some have arrived, would mix two frames. */
  #lastFrame: Uint8Array | undefined;
  #awaitsFrame = false;
  #hasSignal = false;
  /** Whether a show claims any of its slots. */
  isPlayed = false;

  constructor(private readonly device: Device) {}

  /** What the model's `output` last returned, or if that runs on demand, returns now. */
  get output(): unknown {
    if (!isOnDemand(this.device.model.output)) return this.#output;
    if (!this.#hasLook && !this.#patch?.isControlled) return undefined;
    this.#runOutput(this.levels);
    return this.#output;
  }

  get levels(): Uint8Array {
    return this.#fallback ?? this.#lastFrame?.slice() ?? this.#patch?.read() ?? NO_BYTES;
  }

  get wantsFrames(): boolean {
    return this.#isOutputEager && this.device.footprint > 0;
  }

  /** Whether its universes had a signal once, perhaps before it was patched, and have none now. */
  get hasLostSignal(): boolean {
    return this.#patch?.signal === "lost";
  }

  get hasOnlyControls(): boolean {
    return !this.#hasSignal && this.#patch?.isControlled === true;
  }

  frame(levels: Uint8Array): void {
    this.#lastFrame = levels;
    if (this.#hasSignal) this.#runOutput(levels);
    // While it is first being patched, it is not yet known whether `on_start` or `on_loss` lies beneath the controls.
    else if (this.#patch) this.#runOutput(this.#fallback ?? levels);
  }

  signal(present: boolean): void {
    const { device } = this;
    this.#hasSignal = present;
    this.#hasLook = true;
    if (device.number !== ROOT_DEVICE && !device.model.chart) return;
    // A frame follows at once. Until then a long strip could show parts of two.
    this.#awaitsFrame = present;
    // A model that has a show's signal hears nothing of the consoles'.
    device.send({ type: present ? "signal.present" : "signal.lost" }, this.isPlayed ? "beneath a show" : "runtime");
    this.#awaitsFrame = false;
  }

  played(isPlayed: boolean): void {
    const { device } = this;
    if (isPlayed === this.isPlayed) return;
    this.isPlayed = isPlayed;
    if (this.#hasSignal || !device.model.chart) return;
    this.#awaitsFrame = true;
    device.send({ type: isPlayed ? "signal.present" : "signal.lost" }, "show");
    this.#awaitsFrame = false;
  }

  /** Runs the model's `output` again with the present levels. */
  refresh(): void {
    this.#hasLook = true;
    if (this.#isOutputEager && !(this.#awaitsFrame && this.wantsFrames)) this.#runOutput(this.levels);
  }

  /** Follows other slots from here on. */
  patch(spans: readonly Span[]): void {
    const earlier = this.#patch;
    this.#lastFrame = undefined;
    if (earlier?.move(spans)) return;
    if (this.isPlayed) this.played(false);
    this.#patch = this.device.rig.patchBay.patch(this, spans);
    earlier?.remove();
    if (earlier?.signal === "present" && this.#patch.signal !== "present") this.signal(false);
  }

  unpatch(): void {
    this.#patch?.remove();
  }

  /** Its own scene or blackout, or the look that it holds until one is due, beneath any controls. */
  get #fallback(): Uint8Array | undefined {
    // The universe may show its fail-safe meanwhile, and a fixture's own `on_loss` comes before that.
    const { signal = "live" } = this.device.responder.root.regions;
    const isWaiting = signal !== "live" && signal.lost === "waiting";
    const look = isWaiting ? this.#patch?.readHeld() : fallbackLevels(this.device);
    return look && (this.#patch?.read(look) ?? look);
  }

  get #isOutputEager(): boolean {
    const { output } = this.device.model;
    return output !== undefined && !isOnDemand(output);
  }

  #runOutput(levels: Uint8Array): void {
    const { device } = this;
    // Not through `attempt`, which would cost a closure for each frame.
    try {
      this.#output = device.model.output?.(device.view, levels);
      if (this.#output instanceof Promise) this.#output.catch((error) => device.fault("output", error));
    } catch (error) {
      device.fault("output", error);
    }
  }
}
