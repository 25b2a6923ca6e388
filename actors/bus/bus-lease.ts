import { NO_BYTES } from "../../base/bytes.ts";
import { FootlightError } from "../../base/error.ts";
import type {
  DigitalInputs,
  InputsConfig,
  SpiDevice,
  SpiDeviceConfig,
  Strip,
  StripConfig,
} from "../../models/api/hardware.ts";
import { type KeyProblem, spiDeviceProblem } from "../../protocol/chips/config.ts";
import { inputsProblem } from "../../protocol/chips/expander.ts";
import { stripProblem } from "../../protocol/chips/strip.ts";
import type { SimulatedWiring } from "../../workers/bus/messages.ts";
import type { BusConnection } from "./connection.ts";
import { Handle, type HandleOwner } from "./handle.ts";
import { checkPin, InputsHandle } from "./inputs-handle.ts";
import type { HardwareLease, LeaseOwner, Simulation } from "./lease.ts";
import { SegmentHandle } from "./segment-handle.ts";
import { StripHandle } from "./strip-handle.ts";

/** Strips, expanders and other SPI devices that one responder may have open. Each runs charts on its bus's worker. */
export const MAX_OPEN_DEVICES = 64;

/** What one responder has opened, on whichever buses. It is cheap until something is opened: most never do. */
export class BusLease implements HardwareLease, HandleOwner {
  #handles: readonly Handle[] = [];
  /** By the number in their labels, less one. A closed device's place is used again. */
  readonly #places: (Handle | undefined)[] = [];
  #wiring: SimulatedWiring | undefined;
  #fault: string | undefined;
  #closing: Promise<void> | undefined;
  starting = false;

  constructor(
    private readonly owner: LeaseOwner,
    private readonly busFor: (spi: string) => BusConnection,
    public isOnStandby = false,
  ) {}

  get name(): string {
    return this.owner.name;
  }

  get wiring(): SimulatedWiring {
    this.#wiring ??= { fault: {}, pins: {} };
    return this.#wiring;
  }

  strip(config: StripConfig): Strip {
    const Kind = config.strip === undefined ? StripHandle : SegmentHandle;
    const handle = new Kind({ kind: "strip", config: { ...config } }, this.#bus(config), this);
    return this.#start(handle, stripProblem(config));
  }

  inputs(config: InputsConfig): DigitalInputs {
    const handle = new InputsHandle({ kind: "inputs", config: { ...config } }, this.#bus(config), this);
    return this.#start(handle, inputsProblem(config) ?? spiDeviceProblem(config));
  }

  spi(config: SpiDeviceConfig): SpiDevice {
    const handle = new Handle({ kind: "spi", config: { ...config } }, this.#bus(config), this);
    const { transfers } = this.#start(handle, spiDeviceProblem(config));
    const close = () => this.#closeOne(handle);
    return {
      queue: (transfer, listener) => transfers.queue(transfer, listener),
      transfer: (transfer) => transfers.transfer(transfer),
      close,
      [Symbol.asyncDispose]: close,
    };
  }

  async ready(): Promise<void> {
    this.starting = true;
    const errors = await Promise.all(this.#handles.map(({ opened }) => opened));
    this.starting = false;
    for (const error of errors) if (error) throw error;
  }

  async activate(predecessor?: HardwareLease): Promise<void> {
    if (predecessor instanceof BusLease) {
      this.#wiring = predecessor.#wiring;
      const earlier = predecessor.openedInputs;
      if (earlier) this.openedInputs?.continueFrom(earlier);
    }
    await predecessor?.close();
    if (this.#closing || !this.isOnStandby) return;
    this.isOnStandby = false;
    await Promise.all(this.#handles.map((handle) => handle.activate()));
  }

  get openedInputs(): InputsHandle | undefined {
    return this.#handles.find((handle) => handle instanceof InputsHandle);
  }

  isInverted(pin: number): boolean {
    return (((this.openedInputs?.spec.config.invert ?? 0) >> pin) & 1) === 1;
  }

  get stripLook(): HardwareLease["stripLook"] {
    return this.#handles.find((handle) => handle instanceof StripHandle)?.look;
  }

  get simulation(): Simulation | undefined {
    const simulated = this.#handles.filter(({ bus }) => bus.simulated);
    if (simulated.length === 0) return undefined;
    const apply = async () => {
      await Promise.all(simulated.map(({ bus, id }) => bus.ask((control) => control.setWiring(id, this.wiring))));
    };
    return {
      setPin: async (pin, high, bounceMs = 0) => {
        const inputs = simulated.find((handle) => handle instanceof InputsHandle);
        if (!inputs) throw new FootlightError("missing-feature", `${this.name} has no simulated inputs`);
        checkPin(pin, inputs.pinCount);
        this.wiring.pins[pin] = { high, bounceMs };
        // The contact does not bounce again for a new worker.
        await apply().finally(() => Object.assign(this.wiring.pins[pin] ?? {}, { bounceMs: 0 }));
      },
      setFault: (fault) => {
        this.wiring.fault = { ...fault };
        return apply();
      },
      pixels: async () => {
        const strip = simulated.find((handle) => handle instanceof StripHandle)?.carrier;
        return strip ? strip.bus.ask((control) => control.pixels(strip.id)) : NO_BYTES;
      },
    };
  }

  close(): Promise<void> {
    this.#closing ??= Promise.all(this.#handles.map((handle) => handle.close())).then(() => {});
    return this.#closing;
  }

  faultChanged(): void {
    const fault = this.#handles.find((handle) => handle.fault !== undefined)?.fault;
    const changed = (fault === undefined) !== (this.#fault === undefined);
    this.#fault = fault;
    if (changed && !this.#closing) this.owner.onFault(fault);
  }

  #bus({ spi }: { spi: string }): BusConnection {
    if (this.#closing) throw new FootlightError("device-closed", `${this.name} has stopped, and cannot open ${spi}`);
    if (this.#handles.length >= MAX_OPEN_DEVICES) {
      const advice = "open each once, in the model's `state`, or close it after use";
      throw new FootlightError("too-large", `${this.name} has ${MAX_OPEN_DEVICES} SPI devices open already; ${advice}`);
    }
    return this.busFor(spi);
  }

  async #closeOne(handle: Handle): Promise<void> {
    await handle.close();
    if (!this.#handles.includes(handle)) return;
    this.#handles = this.#handles.filter((each) => each !== handle);
    this.#places[this.#places.indexOf(handle)] = undefined;
    this.faultChanged();
  }

  #start<Opened extends Handle>(handle: Opened, problem: KeyProblem | undefined): Opened {
    const free = this.#places.indexOf(undefined);
    const place = free < 0 ? this.#places.length : free;
    this.#places[place] = handle;
    this.#handles = [...this.#handles, handle];
    handle.start(place === 0 ? this.name : `${this.name} #${place + 1}`, problem);
    return handle;
  }
}
