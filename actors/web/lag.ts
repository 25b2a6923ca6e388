import type { Services } from "../runtime/services.ts";

const PROBE_MS = 200;
const WINDOW_MS = 15_000;

/** Measures how late a timer runs on this thread. Returns the way to stop. */
export function measureLag({ clock, metrics }: Pick<Services, "clock" | "metrics">): () => void {
  const lags = new Float64Array(WINDOW_MS / PROBE_MS);
  let count = 0;
  let due = clock.now() + PROBE_MS;
  let timer = clock.setTimeout(probe, PROBE_MS);

  function probe(): void {
    const now = clock.now();
    lags[count++ % lags.length] = Math.max(0, now - due);
    due = now + PROBE_MS;
    timer = clock.setTimeout(probe, PROBE_MS);
  }

  const forget = metrics.observe({
    name: "footlight_dispatch_lag_seconds",
    help: `The most that a timer on the dispatch thread has run late in the last ${WINDOW_MS / 1000} s.`,
    type: "gauge",
    labels: {},
    read: () => Math.round(Math.max(...lags) * 1000) / 1e6,
  });
  return () => {
    clock.clearTimeout(timer);
    forget();
  };
}
