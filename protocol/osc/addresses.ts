// What a received message asks for. The addresses of levels are those of OLA's OSC plugin; the others are our own.
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import type { OscMessage, OscValue } from "./decode.ts";

export type OscOrder =
  /** `first` is counted from 0. */
  | { type: "levels"; universe: number; first: number; levels: ArrayLike<number> }
  | { type: "release-levels"; universe: number | undefined; slot: number | undefined }
  | { type: "play"; name: string; loop: boolean; fadeMs: number | undefined }
  | { type: "release"; name: string | undefined; all: boolean; fadeMs: number | undefined }
  | { type: "button-up" };

const LEVELS = /^\/dmx(?:\/universe\/(\d{1,5})(?:\/(\d{1,5}))?)?(\/release)?$/;
const SHOWS = /^\/footlight\/(play|loop|release|release-all)(?:\/(.+))?$/;
const SLOTS = `names a slot that is not 1 to ${UNIVERSE_SIZE}`;

function numberOf(value: OscValue | undefined): number | undefined {
  if (typeof value === "number" || typeof value === "boolean") return Number(value);
  return typeof value === "object" && "float" in value && !Number.isNaN(value.float) ? value.float : undefined;
}

/** As in OLA, a level out of range is the nearest in it, and a float is rounded down in 32 bits. */
function levelOf(value: OscValue | undefined): number | undefined {
  const number = numberOf(value);
  if (number === undefined) return undefined;
  return Math.max(0, Math.min(255, typeof value === "number" ? number : Math.floor(Math.fround(number * 255))));
}

/** A button sends 1 when it is pressed, and 0 when it is let go. */
const isButtonUp = (values: OscValue[]) => values.length === 1 && numberOf(values[0]) === 0;
const isSlot = (slot: number) => Number.isInteger(slot) && slot >= 1 && slot <= UNIVERSE_SIZE;

function levelsOrder(universe: number, namedSlot: number | undefined, values: OscValue[]): OscOrder | string {
  const [first] = values;
  if (namedSlot === undefined && values.length === 1 && first instanceof Uint8Array)
    return { type: "levels", universe, first: 0, levels: first.subarray(0, UNIVERSE_SIZE) };
  const [slot, level] = [namedSlot ?? numberOf(first), levelOf(values.at(-1))];
  if (slot === undefined || level === undefined || values.length !== (namedSlot === undefined ? 2 : 1))
    return `takes ${namedSlot === undefined ? "a blob, or a slot and " : ""}a level: an int to 255, or a float to 1`;
  return isSlot(slot) ? { type: "levels", universe, first: slot - 1, levels: [level] } : SLOTS;
}

/** The name is in the address for a button that sends only numbers. Otherwise it is text, and a fade may follow it. */
function showOrder(verb: string, inAddress: string | undefined, values: OscValue[]): OscOrder | string {
  if (isButtonUp(values)) return { type: "button-up" };
  const text = typeof values[0] === "string" ? values[0] : undefined;
  const name = inAddress ?? (text || undefined);
  const fadeMs = text === undefined ? undefined : numberOf(values[1]);
  if (verb.startsWith("release")) return { type: "release", name, all: verb === "release-all", fadeMs };
  return name ? { type: "play", name, loop: verb === "loop", fadeMs } : "takes the show's name, as text";
}

/** Or why it is not understood, in words that follow its address. */
export function orderOf({ address, values }: OscMessage): OscOrder | string {
  const [, universe, slot, release] = LEVELS.exec(address) ?? [];
  const [number, namedSlot] = [universe, slot].map((digits) => (digits === undefined ? undefined : Number(digits)));
  if (namedSlot !== undefined && !isSlot(namedSlot)) return SLOTS;
  if (release && isButtonUp(values)) return { type: "button-up" };
  if (release) return { type: "release-levels", universe: number, slot: namedSlot && namedSlot - 1 };
  if (number !== undefined) return levelsOrder(number, namedSlot, values);
  const [, verb, name] = SHOWS.exec(address) ?? [];
  return verb
    ? showOrder(verb, name, values)
    : "is no address of Footlight's, such as /dmx/universe/1/5 or /footlight/play";
}
