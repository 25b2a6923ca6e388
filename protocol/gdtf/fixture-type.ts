// A GDTF fixture type, reduced to what a responder needs. Plain data, which crosses between threads.

/** One DMX slot of a mode. */
export interface ModeSlot {
  /** Such as "Pan" or "ColorAdd_R". */
  attribute: string;
  /** The part of the fixture that it controls, where the mode has the attribute more than once. */
  part?: string;
  /** For the later bytes of a channel: which, from 1, and the place of the first in the mode. */
  fine?: { byte: number; of: number };
  default: number;
}

/** Where one of a mode's DMX breaks lies among its slots. */
export interface PlacedBreak {
  number: number;
  /** Its highest offset in the file. */
  footprint: number;
  /** What is added to its offsets. */
  shift: number;
}

export interface Mode {
  name: string;
  /** A gap is null. */
  slots: (ModeSlot | null)[];
  breaks: PlacedBreak[];
  warnings: string[];
}

export interface FixtureType {
  manufacturer: string;
  name: string;
  manufacturerId?: number;
  modelId?: number;
  softwareId?: number;
  /** In the order of their personality numbers. */
  modes: Mode[];
  warnings: string[];
}

/** The place of the mode with this name: exactly, or else without outer spaces, or else in any case. -1 if none. */
export function findMode(modes: readonly { name: string }[], name: string): number {
  const forms = [(text: string) => text, (text: string) => text.trim(), (text: string) => text.trim().toLowerCase()];
  for (const form of forms) {
    const found = modes.findIndex((mode) => form(mode.name) === form(name));
    if (found >= 0) return found;
  }
  return -1;
}
