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
import { type Refusal, spiDeviceRefusal } from "../../protocol/chips/config.ts";
import { inputsRefusal } from "../../protocol/chips/expander.ts";
import { stripRefusal } from "../../protocol/chips/strip.ts";
import type { SimulatedWiring } from "../../workers/bus/messages.ts";
import type { BusConnection } from "./connection.ts";
import { Handle, type HandleOwner } from "./handle.ts";
import { checkPin, InputsHandle } from "./inputs-handle.ts";
import type { HardwareLease, LeaseOwner, Simulation } from "./lease.ts";
import { StripHandle } from "./strip-handle.ts";

/** What one responder has opened, on whichever buses. It is cheap until something is opened: most never do. */
export class BusLease implements HardwareLease, HandleOwner {
  #handles: readonly Handle[] = [];
  #wiring: SimulatedWiring | undefined;
  #fault: string | undefined;
  #closing: Promise<void> | undefined;
  starting = false;

  constructor(
    private readonly owner: LeaseOwner,
    private readonly busFor: (spi: string) => BusConnection,
  ) {}

  get name(): string {
    return this.owner.name;
  }

  get wiring(): SimulatedWiring {
    this.#wiring ??= { fault: {}, pins: {} };
    return this.#wiring;
  }

  strip(config: StripConfig): Strip {
    const handle = new StripHandle({ kind: "strip", config: { ...config } }, this.#bus(config), this);
    return this.#start(handle, stripRefusal(config));
  }

  inputs(config: InputsConfig): DigitalInputs {
    const handle = new InputsHandle({ kind: "inputs", config: { ...config } }, this.#bus(config), this);
    return this.#start(handle, inputsRefusal(config) ?? spiDeviceRefusal(config));
  }

  spi(config: SpiDeviceConfig): SpiDevice {
    const handle = new Handle({ kind: "spi", config: { ...config } }, this.#bus(config), this);
    return this.#start(handle, spiDeviceRefusal(config)).transfers;
  }

  async ready(): Promise<void> {
    this.starting = true;
    const errors = await Promise.all(this.#handles.map(({ opened }) => opened));
    this.starting = false;
    for (const error of errors) if (error) throw error;
  }

  get openedInputs(): DigitalInputs | undefined {
    return this.#handles.find((handle) => handle instanceof InputsHandle);
  }

  isInverted(pin: number): boolean {
    const inputs = this.#handles.find((handle) => handle instanceof InputsHandle);
    return (((inputs?.spec.config.invert ?? 0) >> pin) & 1) === 1;
  }

  get stripLook(): HardwareLease["stripLook"] {
    return this.#handles.find((handle) => handle instanceof StripHandle)?.look;
  }

  get simulation(): Simulation | undefined {
    const simulated = this.#handles.filter(({ bus }) => bus.simulated);
    if (simulated.length === 0) return undefined;
    const apply = async () => {
      await Promise.all(simulated.map(({ bus, id }) => bus.ask((control) => control.surround(id, this.wiring))));
    };
    return {
      setPin: async (pin, high, bounceMs = 0) => {
        const inputs = simulated.find((handle) => handle instanceof InputsHandle);
        if (!inputs) throw new FootlightError("input", `${this.name} has no simulated inputs`);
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
        const strip = simulated.find((handle) => handle instanceof StripHandle);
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
    if (this.#closing) throw new FootlightError("device", `${this.name} has stopped, and cannot open ${spi}`);
    return this.busFor(spi);
  }

  #start<Opened extends Handle>(handle: Opened, refusal: Refusal | undefined): Opened {
    this.#handles = [...this.#handles, handle];
    handle.start(this.#handles.length === 1 ? this.name : `${this.name} #${this.#handles.length}`, refusal);
    return handle;
  }
}
