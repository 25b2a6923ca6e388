import { FootlightError } from "../../../base/error.ts";
import { sourceOf } from "../../../protocol/archive/zip.ts";
import * as folder from "../../../workers/playback/folder.ts";

const ramp = (length, first) => Array.from({ length }, (_, slot) => first + slot);

/** By name, the levels of each universe. A short one covers only part of a strip. */
export const LOOKS = {
  house: { 1: ramp(32, 60), 2: ramp(6, 130) },
  dim: { 1: ramp(15, 0), 3: ramp(8, 90) },
  still: { 1: ramp(6, 201), 2: ramp(32, 211) },
};
/** It has the same frame twice, and so is a show that ends or loops. */
export const MOVING = { name: "still", lengthMs: 3000 };

function textOf(name) {
  const frame = Object.entries(LOOKS[name] ?? { 1: ["damaged"] })
    .map(([universe, levels]) => `${universe} ${levels}`)
    .join("\n0\n");
  return `OLA Show\n${name === MOVING.name ? `${frame}\n${MOVING.lengthMs / 2}\n`.repeat(2) : `${frame}\n`}`;
}

/** The shows' folder, which takes no time to read. */
export function simulateShows(computer) {
  computer.replace(folder, {
    async findFile(_, name) {
      if (name === "missing") throw new FootlightError("file-unreadable", "the simulated folder has no such show");
      return name;
    },
    openFile: async (_, name) => ({
      ...sourceOf(Buffer.from(textOf(name))),
      version: name,
      hasChanged: async () => false,
      async [Symbol.asyncDispose]() {},
    }),
  });
}
