import { ConfigError } from "../../base/error.ts";
import { type Strip, type StripConfig, slotsPerPixel } from "../../models/api/hardware.ts";
import { fitFrame, frameSize, stripProblem } from "../../protocol/chips/strip.ts";
import { type PackedFrame, packFrame } from "../../workers/bus/messages.ts";
import { Handle } from "./handle.ts";

export class StripHandle extends Handle<{ kind: "strip"; config: StripConfig }> implements Strip {
  /** The last look, ready to send again. */
  #look: PackedFrame | undefined;

  get look(): { frame: Uint8Array; slots: number } {
    const { config } = this.spec;
    return { frame: this.#look?.request[2] ?? new Uint8Array(frameSize(config)), slots: slotsPerPixel(config.chip) };
  }

  show(frame: Uint8Array): void {
    if (!this.#look && !this.bus.handles.has(this.id)) return;
    this.#look ??= packFrame(this.id, frameSize(this.spec.config));
    fitFrame(frame, this.#look.request[2]);
    if (this.live) this.resume();
  }

  refusal(config: StripConfig): string | undefined {
    return this.#problemWith(config)?.problem;
  }

  reconfigure(config: StripConfig): void {
    const found = this.#problemWith(config);
    if (found) throw new ConfigError(found.key, found.problem);
    const before = this.spec.config;
    const look = this.#look?.request[2];
    this.spec = { kind: "strip", config: { ...config } };
    this.#look = undefined;
    this.open();
    // With another number of slots to a pixel, the old look would be noise.
    if (look && slotsPerPixel(before.chip) === slotsPerPixel(config.chip)) this.show(look);
  }

  protected override resume(): void {
    if (this.#look) this.bus.send(this.#look.request, this.#look.packed);
  }

  #problemWith(config: StripConfig) {
    const { spi } = this.spec.config;
    if (config.spi !== spi) return { key: "spi", problem: `an open strip cannot move from ${spi} to ${config.spi}` };
    return stripProblem(config, this.maxMessage);
  }
}
