import { haltRequest, portCount, type UsbProIdentity } from "../../protocol/usbpro/identity.ts";
import { FramePacer, type FramePacerOptions, type Pace } from "./frame-pacer.ts";
import { LevelWriter } from "./level-writer.ts";

interface Port {
  levels: LevelWriter;
  pacer: FramePacer;
}

export type OutputPortsOptions = Omit<FramePacerOptions, "onReceipt"> & { onFrame(port: number): void };

/** An interface's outputs, each with its own levels and pace. The first takes turns with RDM; the others never wait for it. */
export class OutputPorts {
  readonly first: LevelWriter;
  /** The first port's, which alone asks for receipts. */
  readonly pacer: FramePacer;
  readonly #ports = new Map<number, Port>();
  #identity: UsbProIdentity = {};
  /** Some interfaces take up their levels again after RDM, so only `halt` is sure to end them. */
  #interfaceHasLevels = false;

  constructor(private readonly options: OutputPortsOptions) {
    const { levels, pacer } = this.#add(1);
    [this.first, this.pacer] = [levels, pacer];
  }

  get hasLevels(): boolean {
    return this.first.hasLevels || this.#ports.values().some(({ levels }) => levels.hasLevels);
  }

  suit(identity: UsbProIdentity): void {
    this.#identity = identity;
    for (const [number, { levels }] of this.#ports) levels.suit(identity, number);
  }

  setPace(port: number, pace: Pace): void {
    const pacer = this.#port(port)?.pacer;
    if (pacer) pacer.pace = pace;
  }

  set(port: number, slots: Uint8Array): void {
    this.#port(port)?.levels.set(slots);
  }

  pause(port: number): void {
    const levels = this.#port(port)?.levels;
    if (levels) levels.hasLevels = false;
  }

  repeatFurther(): void {
    for (const { levels } of this.#ports.values()) if (levels !== this.first) levels.repeat();
  }

  restart(): void {
    for (const { levels } of this.#ports.values()) levels.restart();
  }

  /** Stops the interface's repeats, if no port has levels. No message is known that stops one port alone. */
  halt(): void {
    this.first.hold();
    if (this.hasLevels || !this.#interfaceHasLevels) return;
    this.#interfaceHasLevels = false;
    for (const { levels } of this.#ports.values()) levels.noteHalt();
    this.options.writer.send(haltRequest(this.#identity));
  }

  finish(): void {
    for (const { levels } of this.#ports.values()) levels.finish();
  }

  stop(): void {
    for (const { levels, pacer } of this.#ports.values()) {
      levels.stop();
      pacer.stop();
    }
  }

  #port(number: number): Port | undefined {
    return this.#ports.get(number) ?? (number <= portCount(this.#identity) ? this.#add(number) : undefined);
  }

  #add(number: number): Port {
    const { clock, writer, onFrame } = this.options;
    const pacer = new FramePacer({ ...this.options, onReceipt: () => levels.write() });
    const levels = new LevelWriter(writer, pacer, clock, () => {
      this.#interfaceHasLevels = true;
      onFrame(number);
    });
    levels.suit(this.#identity, number);
    levels.lineIsFree = number > 1;
    const port = { levels, pacer };
    this.#ports.set(number, port);
    return port;
  }
}
