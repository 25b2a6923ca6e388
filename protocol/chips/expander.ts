import { readU8, readU16LE } from "../../base/bytes.ts";
import {
  INPUT_CHIPS,
  type InputChip,
  type InputsConfig,
  type KeyProblem,
  notWholeInRange,
  outOfRange,
} from "./config.ts";
import type { Transfer } from "./transfer.ts";

export const DEFAULT_SCAN_MS = 5;
export const DEFAULT_DEBOUNCE_MS = 15;
const MAX_INTERVAL_MS = 60_000;

/** The MCP23S08's registers. On the MCP23S17 each is a pair, port A then port B, at twice the address. */
export const Register = { IODIR: 0, IPOL: 1, IOCON: 5, GPPU: 6, GPIO: 9, OLAT: 10 } as const;
export const REGISTER_COUNT = 11;
/** In IOCON: the chip heeds its address pins. */
export const HAEN = 0x08;
/** The first byte is this, the hardware address shifted left by one, and `READ` or not. */
export const OPCODE = 0x40;
export const READ = 0x01;

export const portCount = (chip: InputChip): 1 | 2 => (chip === "mcp23s17" ? 2 : 1);
export const pinCount = (chip: InputChip): number => portCount(chip) * 8;
const allPins = (chip: InputChip) => 2 ** pinCount(chip) - 1;

export function inputsProblem(config: InputsConfig): KeyProblem | undefined {
  const { chip } = config;
  if (!INPUT_CHIPS.includes(chip)) return { key: "chip", problem: `"${chip}" is not an input chip` };
  return (
    notWholeInRange("hardware_address", config.hardwareAddress, 0, chip === "mcp23s17" ? 7 : 3) ??
    outOfRange("scan_ms", config.scanMs, 1, MAX_INTERVAL_MS) ??
    outOfRange("debounce_ms", config.debounceMs, 0, MAX_INTERVAL_MS)
  );
}

/** The writes that take the chip from any state to all inputs, with hardware addressing on. */
export function setupTransfers({ chip, hardwareAddress = 0, pullUps = 0 }: InputsConfig): Transfer[] {
  const ports = portCount(chip);
  const write = (address: number, register: number, ...values: number[]) => ({
    output: Uint8Array.of(OPCODE | (address << 1), register, ...values),
  });
  // Until addressing is on, a chip answers to address 0; but by an erratum an MCP23S17 whose A2 is high answers to 0b1xx.
  const addresses = new Set([0, ...(ports === 2 ? [0b100] : []), hardwareAddress]);
  // Another program may have left an MCP23S17 with its ports in separate banks, where IOCON is at 5.
  const joinBanks = ports === 2 ? [write(hardwareAddress, Register.IOCON, HAEN)] : [];
  const iodirToGppu = [0xffff, 0, 0, 0, 0, HAEN * 0x101, pullUps];
  return [
    ...joinBanks,
    ...[...addresses].map((address) => write(address, Register.IOCON * ports, HAEN)),
    write(hardwareAddress, Register.IODIR, ...iodirToGppu.flatMap((pair) => [pair, pair >> 8].slice(0, ports))),
  ];
}

/** Where a register is in a read that starts at GPIO and wraps round. */
const placeOf = (register: number) => (register - Register.GPIO + REGISTER_COUNT) % REGISTER_COUNT;

/** Reads the pins and then, as the chip's pointer wraps, its configuration, which shows whether it has reset. */
export function scanTransfer({ chip, hardwareAddress = 0 }: InputsConfig): Transfer {
  const ports = portCount(chip);
  return {
    output: Uint8Array.of(OPCODE | (hardwareAddress << 1) | READ, Register.GPIO * ports),
    inputLength: (placeOf(Register.GPPU) + 1) * ports,
  };
}

/** The pins, inverted as asked. Undefined if the chip has reset, or is absent and reads as all zeros or all ones. */
export function readScan({ chip, pullUps = 0, invert = 0 }: InputsConfig, answer: Uint8Array): number | undefined {
  const all = allPins(chip);
  const read = (register: number) => readU16LE(answer, placeOf(register) * portCount(chip)) & all;
  const configured =
    read(Register.IODIR) === all &&
    read(Register.IPOL) === 0 &&
    read(Register.GPPU) === (pullUps & all) &&
    readU8(answer, placeOf(Register.IOCON) * portCount(chip)) === HAEN;
  return configured ? (read(Register.GPIO) ^ invert) & all : undefined;
}

export const lostChipProblem = ({ chip, hardwareAddress = 0 }: InputsConfig): string =>
  `the ${chip} at hardware address ${hardwareAddress} does not answer, or has reset; check its power and wiring`;
