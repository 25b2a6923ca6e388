import type { KeyProblem, StripConfig } from "../../protocol/chips/config.ts";
import { segmentProblem } from "../../protocol/chips/segments.ts";
import type { DeviceSpec, PackedFrame, Report } from "../../workers/bus/messages.ts";
import { SharedWire } from "./shared-wire.ts";
import { StripHandle } from "./strip-handle.ts";

/** A strip that has only some of its wire's pixels. On standby it is checked alone. */
export class SegmentHandle extends StripHandle {
  #wire: SharedWire | undefined;
  #carried: PackedFrame | undefined;

  override get carrier(): StripHandle {
    return this.#wire?.carrier ?? this;
  }

  override get fault(): string | undefined {
    return super.fault ?? (this.carrier === this ? undefined : this.carrier.fault);
  }

  override start(label: string, problem: KeyProblem | undefined): void {
    super.start(label, problem);
    if (problem || this.owner.isOnStandby) return;
    this.#wire = SharedWire.of(this.bus, this.spec.config);
    this.#wire.place(this);
    if (this.hasLook) this.#wire.show();
  }

  override receive(report: Report): void {
    super.receive(report);
    if (this.#wire?.carrier === this) for (const { handle } of this.#wire.places) handle?.owner.faultChanged();
  }

  override reconfigure(config: StripConfig): void {
    this.#wire?.sendIfDue();
    super.reconfigure(config);
    this.#wire?.place(this);
  }

  override close(): Promise<void> {
    this.#wire?.leave(this);
    this.#wire = undefined;
    return super.close();
  }

  /** Sends the frame of the whole wire, now or once the device is open. */
  carry(look: PackedFrame): void {
    this.#carried = look;
    if (this.live) this.bus.send(look.request, look.packed);
  }

  protected override get deviceSpec(): DeviceSpec {
    const config = this.#wire?.carrier === this ? this.#wire.config : undefined;
    return config ? { kind: "strip", config } : this.spec;
  }

  protected override sendLook(): void {
    this.#wire?.show();
  }

  protected override resume(): void {
    if (this.#carried) this.carry(this.#carried);
  }

  protected override problemWith(config: StripConfig): KeyProblem | undefined {
    const others = this.#wire?.places.filter(({ handle }) => handle && handle !== this) ?? [];
    return super.problemWith(config) ?? others.map((other) => segmentProblem(config, other.config)).find(Boolean);
  }
}
