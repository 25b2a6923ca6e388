import { DEMO_CONFIG } from "../../cli/run/demo.ts";
import { DEFAULT_SCAN_MS } from "../../protocol/chips/expander.ts";
import { startFootlight } from "../contestants/footlight.ts";
import { startOlaLights } from "../contestants/ola.ts";
import { cpuPercentDuring, residentMb } from "../processes.ts";
import { alternate, type Bench, besideOla, ensure, type Scenario, seconds } from "../scenario.ts";
import { asWords } from "../stage.ts";

/** Half of what the default scan period comes to. */
const LEAST_SCANS_A_SECOND = 100;
/** In its first minute, Bun is still compiling the scan and collecting garbage every second. */
const SETTLE_SECONDS = 60;
const MEASURED_SECONDS = 30;

const demoWithout = (...models: string[]) => ({
  host: DEMO_CONFIG.host,
  responder: DEMO_CONFIG.responder.filter(({ model }) => !models.includes(model)),
});

const pause = (bench: Bench, fullSeconds: number) => Bun.sleep(seconds(bench, fullSeconds) * 1000);

/** Memory is read early too, before Bun has given any back, and the larger counts. */
async function rest(bench: Bench, pid: number, settleSeconds = SETTLE_SECONDS, fullSeconds = MEASURED_SECONDS) {
  await pause(bench, settleSeconds / 10);
  const earlyMb = residentMb(pid);
  await pause(bench, settleSeconds * 0.9);
  const cpuPercent = await cpuPercentDuring(pid, () => pause(bench, fullSeconds));
  return { cpuPercent, memoryMb: Math.max(earlyMb, residentMb(pid)) };
}

async function footlight(bench: Bench) {
  await using gateway = await startFootlight(bench, demoWithout());
  const started = performance.now();
  const figures = await rest(bench, gateway.pid);
  // Only now, since a reading of the metrics has the lag probed more often.
  const rate = ((await gateway.metric("footlight_spi_transfers_total")) * 1000) / (performance.now() - started);
  ensure(rate >= LEAST_SCANS_A_SECOND, `the inputs were scanned only ${rate.toFixed(0)} times a second`);
  return figures;
}

async function partOfDemo(bench: Bench, ...leftOut: string[]) {
  await using gateway = await startFootlight(bench, demoWithout(...leftOut));
  return await rest(bench, gateway.pid);
}

async function ola(bench: Bench) {
  await using olad = await startOlaLights(bench, 2);
  return await rest(bench, olad.pid, 0.5, 2);
}

async function ticker(bench: Bench) {
  await using child = Bun.spawn([bench.program("ticker"), ...asWords({ periodMs: DEFAULT_SCAN_MS })]);
  return await rest(bench, child.pid, 0.5, 10);
}

export const idle: Scenario = {
  about: "The demo rig without its show, its inputs being scanned",
  async run(bench) {
    const figure = await alternate(bench, 3, {
      footlight: () => footlight(bench),
      ticker: () => ticker(bench),
      ola: () => ola(bench),
      unscanned: () => partOfDemo(bench, "inputs"),
      unsampled: () => partOfDemo(bench, "inputs", "sensor", "dimmer"),
    });
    return [
      {
        measure: `${this.about}: share of a core`,
        unit: "%",
        footlight: figure("footlight", "cpuPercent"),
        against: { name: "bare timer", rounds: figure("ticker", "cpuPercent") },
        target: { of: "median", is: "under", limit: 1 },
      },
      {
        measure: "The same: resident memory",
        unit: "MB",
        ...besideOla(figure, "memoryMb"),
        target: { of: "median", is: "at most", limit: 82 },
      },
      {
        measure: "The same rig with no inputs: share of a core",
        unit: "%",
        footlight: figure("unscanned", "cpuPercent"),
        against: { name: "OLA", rounds: figure("ola", "cpuPercent") },
        target: { of: "median", is: "under", limit: 0.1 },
      },
      {
        measure: "The same, without the two models whose sensors are read each second",
        unit: "%",
        footlight: figure("unsampled", "cpuPercent"),
      },
    ];
  },
};
