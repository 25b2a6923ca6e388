// The demo's one show. It is made here, so that the demo needs no folder, and the executable no file beside it.

export const DEMO_SHOW = "welcome.show";
const LENGTH_MS = 12_000;
const STEP_MS = 50;
/** As cli/run/demo.ts patches them: the strip from slot 1, and the spot's dimmer, pan and tilt. */
const PIXELS = 30;
const SPOT_SLOT = 201;

/** From `low` to `high` and back, once in each whole turn. */
const wave = (turns: number, low: number, high: number) =>
  Math.round(low + ((high - low) * (1 + Math.sin(2 * Math.PI * turns))) / 2);

/** Blues and violets drift along the strip, while the spot draws a slow figure of eight. */
function levelsAt(turns: number): number[] {
  const levels = new Array<number>(SPOT_SLOT - 1).fill(0);
  for (let pixel = 0; pixel < PIXELS; pixel++) {
    const along = pixel / PIXELS - turns;
    levels.splice(3 * pixel, 3, wave(along, 10, 150), wave(along + 0.5, 20, 140), wave(along + 0.25, 140, 230));
  }
  return [...levels, wave(turns, 110, 200), wave(turns, 98, 158), wave(2 * turns, 113, 143)];
}

export function openDemoShow() {
  const frames = LENGTH_MS / STEP_MS;
  const lines = Array.from({ length: frames }, (_, frame) => `1 ${levelsAt(frame / frames).join(",")}\n${STEP_MS}\n`);
  const bytes = Buffer.from(`OLA Show\n${lines.join("")}`);
  return {
    size: bytes.length,
    version: "built in",
    hasChanged: async () => false,
    read: (at: number, length: number) => bytes.subarray(at, at + length),
    async [Symbol.asyncDispose]() {},
  };
}
