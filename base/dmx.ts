/** The slots of one DMX512 universe, not counting the start code. */
export const UNIVERSE_SIZE = 512;

/** A run of slots in one universe; `offset` counts from 0. */
export interface Span {
  universe: number;
  offset: number;
  length: number;
}

/** The most whole frames that a DMX line carries in a second. */
export const DMX_RATE = 44;

/** The speed of the serial link to a USB Pro, and the speeds that a user may choose in its place. */
export const USB_PRO_BAUD = 115_200;
export const BAUD_RANGE = { min: 9600, max: 12_000_000 } as const;
/** The most outputs that one interface has. */
export const MAX_PORTS = 8;
