import { readU8 } from "../../base/bytes.ts";
import type { Output } from "../../workers/web/messages.ts";
import type { StripLook } from "../bus/lease.ts";

/** Colours sent for a strip, or for a matrix in a list. More are thinned out. */
const MAX_COLOURS = 340;
/** For a matrix that is asked about alone. */
const MAX_MATRIX_COLOURS = 4096;

function thinnedSize(width: number, height: number, most: number): [columns: number, rows: number] {
  const scale = Math.min(1, Math.sqrt(most / (width * height)));
  const rows = Math.min(most, Math.max(1, Math.floor(height * scale)));
  return [Math.max(1, Math.min(width, Math.floor(most / rows))), rows];
}

/** Red, green and blue for each pixel shown. White is mixed in, as the eye would. */
export function pictureOf({ frame, slots, columns: matrixWidth }: StripLook, isAlone: boolean): Output {
  const width = matrixWidth ?? frame.length / slots;
  const height = frame.length / slots / width;
  const [columns, rows] = thinnedSize(width, height, matrixWidth && isAlone ? MAX_MATRIX_COLOURS : MAX_COLOURS);
  const colours = new Uint8ClampedArray(3 * columns * rows);
  for (let row = 0, to = 0; row < rows; row++) {
    const first = Math.floor((row * height) / rows) * width;
    for (let column = 0; column < columns; column++) {
      const from = (first + Math.floor((column * width) / columns)) * slots;
      const white = slots > 3 ? readU8(frame, from + 3) : 0;
      for (let part = 0; part < 3; part++) colours[to++] = readU8(frame, from + part) + white;
    }
  }
  return { levels: "", colours: new Uint8Array(colours.buffer).toHex(), ...(matrixWidth && { width: columns }) };
}
