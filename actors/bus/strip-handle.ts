import { ConfigError } from "../../base/error.ts";
import type { Strip, StripConfig } from "../../models/api/hardware.ts";
import type { KeyProblem } from "../../protocol/chips/config.ts";
import { slotsPerColour } from "../../protocol/chips/pixel-map.ts";
import { fitFrame, frameSize, stripProblem } from "../../protocol/chips/strip.ts";
import { type PackedFrame, packFrame } from "../../workers/bus/messages.ts";
import { Handle } from "./handle.ts";
import type { StripLook } from "./lease.ts";

export class StripHandle extends Handle<{ kind: "strip"; config: StripConfig }> implements Strip {
  /** Whether it has been given anything to show. Until then the strip is left as it is. */
  protected hasLook = false;
  #packed: PackedFrame | undefined;

  get look(): StripLook {
    const { config } = this.spec;
    const columns = config.width && config.width / (config.group ?? 1);
    return { frame: this.#lastLook.request[2], slots: slotsPerColour(config), columns };
  }

  /** The handle whose device puts this one's frames on the wire. */
  get carrier(): StripHandle {
    return this;
  }

  show(frame: Uint8Array): void {
    if (!this.hasLook && !this.bus.handles.has(this.id)) return;
    this.hasLook = true;
    fitFrame(frame, this.#lastLook.request[2]);
    this.sendLook();
  }

  refusal(config: StripConfig): string | undefined {
    return this.problemWith(config)?.problem;
  }

  reconfigure(config: StripConfig): void {
    const found = this.problemWith(config);
    if (found) throw new ConfigError(found.key, found.problem);
    const before = this.hasLook ? this.look : undefined;
    this.spec = { kind: "strip", config: { ...config } };
    this.#packed = undefined;
    this.hasLook = false;
    this.open();
    // With another number of slots to a pixel, the old look would be noise.
    if (before?.slots === slotsPerColour(config)) this.show(before.frame);
  }

  protected sendLook(): void {
    if (this.live) this.bus.send(this.#lastLook.request, this.#lastLook.packed);
  }

  protected override resume(): void {
    if (this.hasLook) this.sendLook();
  }

  protected problemWith(config: StripConfig): KeyProblem | undefined {
    const { spi, strip } = this.spec.config;
    if (config.spi !== spi) return { key: "spi", problem: `an open strip cannot move from ${spi} to ${config.spi}` };
    if (config.strip !== strip) return { key: "strip", problem: "an open strip cannot move to another wire" };
    return stripProblem(config, this.maxMessage);
  }

  /** Kept ready to send again. */
  get #lastLook(): PackedFrame {
    this.#packed ??= packFrame(this.id, frameSize(this.spec.config));
    return this.#packed;
  }
}
