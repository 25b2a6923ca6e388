import { readU8 } from "../../../base/bytes.ts";
import type { Clock } from "../../../base/clock.ts";
import type { InputsConfig } from "../../../protocol/chips/config.ts";
import { HAEN, OPCODE, portCount, READ, REGISTER_COUNT, Register } from "../../../protocol/chips/expander.ts";
import type { SimulatedWiring } from "../messages.ts";
import type { Message } from "../port.ts";
import type { SimulatedChip } from "./wire.ts";

/** A bouncing contact changes this often. It shares no factor with a scan period, so scans do see the bounce. */
const BOUNCE_STEP_MS = 0.7;
const A2 = 0b100;

/** An MCP23S08 or MCP23S17 in its usual register layout. A pin that nothing drives is high if pulled up, else low. */
export class SimulatedExpander implements SimulatedChip {
  readonly #ports: number;
  readonly #address: number;
  readonly #registers: Uint8Array;
  readonly #driven = new Map<number, { high: boolean; changedAt: number; bounceMs: number }>();

  constructor(
    { chip, hardwareAddress = 0 }: Pick<InputsConfig, "chip" | "hardwareAddress">,
    private readonly clock: Clock,
  ) {
    this.#ports = portCount(chip);
    this.#address = hardwareAddress;
    this.#registers = new Uint8Array(REGISTER_COUNT * this.#ports);
    this.reset();
  }

  /** As after a brown-out. */
  reset(): void {
    this.#registers.fill(0).fill(0xff, 0, this.#ports);
  }

  setWiring({ fault, pins }: SimulatedWiring): void {
    if (fault.unplugged) this.reset();
    for (const [pin, { high, bounceMs }] of Object.entries(pins)) {
      if (this.#driven.get(Number(pin))?.high === high) continue;
      this.#driven.set(Number(pin), { high, bounceMs, changedAt: this.clock.now() });
    }
  }

  exchange({ output, inputLength }: Message): Uint8Array | undefined {
    const opcode = readU8(output, 0);
    if ((opcode & 0xf0) !== OPCODE || !this.#answersTo((opcode >> 1) & 7)) return undefined;
    const answer = new Uint8Array(inputLength);
    for (let at = 2; at < output.length + inputLength; at++) {
      const address = (readU8(output, 1) + at - 2) % this.#registers.length;
      if (!(opcode & READ)) this.#write(address, readU8(output, at));
      else if (at >= output.length) answer[at - output.length] = this.#read(address);
    }
    return answer;
  }

  #get(register: number, port: number): number {
    return readU8(this.#registers, register * this.#ports + port);
  }

  #answersTo(address: number): boolean {
    if (this.#get(Register.IOCON, 0) & HAEN) return address === this.#address;
    // The MCP23S17's erratum: with addressing off, A2 is still compared.
    return this.#address & A2 ? (address & A2) !== 0 : address === 0;
  }

  #write(address: number, value: number): void {
    const register = Math.floor(address / this.#ports);
    // Both ports' IOCON are one register.
    if (register === Register.IOCON) this.#registers.fill(value, register * this.#ports, (register + 1) * this.#ports);
    else this.#registers[register === Register.GPIO ? address + this.#ports : address] = value;
  }

  #read(address: number): number {
    if (Math.floor(address / this.#ports) !== Register.GPIO) return readU8(this.#registers, address);
    const port = address % this.#ports;
    let levels = this.#get(Register.GPPU, port);
    for (const [pin, { high, changedAt, bounceMs }] of this.#driven) {
      if (pin >> 3 !== port) continue;
      const age = this.clock.now() - changedAt;
      const bounced = age < bounceMs && Math.floor(age / BOUNCE_STEP_MS) % 2 === 1;
      levels = high === bounced ? levels & ~(1 << (pin & 7)) : levels | (1 << (pin & 7));
    }
    const inputs = this.#get(Register.IODIR, port);
    return ((levels ^ this.#get(Register.IPOL, port)) & inputs) | (this.#get(Register.OLAT, port) & ~inputs);
  }
}
