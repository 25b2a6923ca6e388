import fc from "fast-check";
import { KEEP_ALIVE_MS } from "./model/gateway.ts";
import { Show } from "./show.ts";

/** Long enough for each wire to show what a step has done. */
const AFTER_STEP_MS = 400;

/** Every export of every file in operations/, by its name. */
const operations = {};
for (const file of [...new Bun.Glob("*.ts").scanSync({ cwd: `${import.meta.dir}/operations`, absolute: true })].sort())
  Object.assign(operations, await import(file));

const step = fc.oneof(
  ...Object.entries(operations).map(([name, { weight, draw }]) => ({
    weight,
    arbitrary: draw.map((details) => ({ do: name, ...details })),
  })),
);

/** Throws at the first thing on any wire that the model does not allow. Resolves with what was covered. */
export async function play(steps, say) {
  using show = new Show(say);
  await show.start();
  await show.wait(AFTER_STEP_MS);
  for (const each of steps) {
    await show.awayFromTimeouts();
    say?.(`${Math.round(show.now)} ms: ${JSON.stringify(each)}`);
    await operations[each.do].run(show, each);
    show.compare();
    await show.wait(AFTER_STEP_MS);
  }
  // What a step has left behind may show only once the consoles have gone.
  await show.wait(KEEP_ALIVE_MS);
  show.senders.clear();
  while (show.model.universes.values().some(({ hasDesks }) => hasDesks)) await show.wait(500);
  await show.wait(KEEP_ALIVE_MS);
  await show.awayFromTimeouts();
  await show.stop();
  return { simulatedMs: show.now, frames: show.wires.values().reduce((sum, { frames }) => sum + frames, 0) };
}

/** Plays drawn sequences, so many or for so long. Throws with the shortest that fails, or resolves with a summary. */
export async function search({ seed, runs, minutes }) {
  const totals = { runs: 0, steps: 0, frames: 0, simulatedMs: 0 };
  const property = fc.asyncProperty(fc.array(step, { maxLength: 30, size: "max" }), async (steps) => {
    const { frames, simulatedMs } = await play(steps);
    totals.runs++;
    totals.steps += steps.length;
    totals.frames += frames;
    totals.simulatedMs += simulatedMs;
  });
  const end = Date.now() + (minutes ?? 0) * 60_000;
  // fast-check's own time limit would leave a run going, with the process's timers still simulated.
  for (let round = 0; round === 0 || Date.now() < end; round++) {
    const before = totals.runs;
    const result = await fc.check(property, { seed: seed + round, numRuns: runs });
    if (!result.failed) continue;
    const [steps] = result.counterexample;
    throw new Error(
      [
        result.errorInstance.message,
        `Found in run ${before + result.numRuns} from seed ${seed}. To replay the shortest sequence:`,
        `STEPS='[\n${steps.map((each) => `  ${JSON.stringify(each)}`).join(",\n")}\n]' npm run test:long`,
      ].join("\n"),
      { cause: result.errorInstance },
    );
  }
  const hours = (totals.simulatedMs / 3_600_000).toFixed(1);
  return `Seed ${seed}: ${totals.runs} runs, ${totals.steps} steps, ${totals.frames} frames, ${hours} simulated hours`;
}
