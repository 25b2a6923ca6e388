import type { Clock } from "../../base/clock.ts";
import type { ChartStep } from "../../chart-tools/watch.ts";

export const BATCH_MS = 50;
/** Of more steps than this in one batch, the newest are kept. */
export const MAX_BATCH_STEPS = 64;

export interface Watchable {
  watch(listener: (step: ChartStep) => void): () => void;
}

/** Sends a chart's steps in batches. Returns the way to stop. */
export function streamSteps(chart: Watchable, clock: Clock, send: (steps: ChartStep[]) => void): () => void {
  const steps: ChartStep[] = [];
  let timer: unknown;
  const unwatch = chart.watch((step) => {
    if (steps.length === 0) timer = clock.setTimeout(() => send(steps.splice(0)), BATCH_MS);
    if (steps.push(step) > MAX_BATCH_STEPS) steps.shift();
  });
  return () => {
    unwatch();
    clock.clearTimeout(timer);
  };
}
