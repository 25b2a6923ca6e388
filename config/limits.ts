export const MAX_CONFIG_BYTES = 4 * 1024 * 1024;
export const MAX_RESPONDERS = 100_000;
/** Root devices and sub-devices together. */
export const MAX_DEVICES = 500_000;
export const MAX_UNIVERSES = 4096;
/** Slots that all the fixtures with an output follow, together: a million RGB pixels. */
export const MAX_OUTPUT_SLOTS = 3_000_000;
export const MAX_OUTPUTS = 1024;
export const MAX_INPUTS = 64;
export const MAX_CUES = 1024;
export const MAX_IMPORTS = 64;
export const MAX_CLONE_BYTES = 16 * 1024 * 1024;
export const MAX_TRIGGERS = 256;
