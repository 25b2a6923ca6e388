/** The slots of one DMX512 universe, not counting the start code. */
export const UNIVERSE_SIZE = 512;
