import { joinBytes, NO_BYTES } from "../../base/bytes.ts";

/** Where OLA listens. OSC itself has no usual port. */
export const OSC_PORT = 7770;

export type OscArgument = { int: number } | { float: number } | string | boolean;

/** A slash, then printable ASCII without spaces or `#`. */
export const isOscAddress = (text: string): boolean => /^\/[!-~]*$/.test(text) && !text.includes("#");

/** UTF-8, ended by one to four NULs so as to fill whole words. */
function oscString(text: string): Uint8Array {
  const bytes = new TextEncoder().encode(text);
  return joinBytes([bytes, new Uint8Array(4 - (bytes.length % 4))]);
}

function encodeArgument(argument: OscArgument): { tag: string; bytes: Uint8Array } {
  if (typeof argument === "string") return { tag: "s", bytes: oscString(argument) };
  if (typeof argument === "boolean") return { tag: argument ? "T" : "F", bytes: NO_BYTES };
  const view = new DataView(new ArrayBuffer(4));
  if ("int" in argument) view.setInt32(0, argument.int);
  else view.setFloat32(0, argument.float);
  return { tag: "int" in argument ? "i" : "f", bytes: new Uint8Array(view.buffer) };
}

export function encodeOsc(address: string, values: readonly OscArgument[]): Uint8Array {
  const parts = values.map(encodeArgument);
  const tags = parts.map(({ tag }) => tag).join("");
  return joinBytes([oscString(address), oscString(`,${tags}`), ...parts.map(({ bytes }) => bytes)]);
}
