import { DEMO_CONFIG } from "../../config/demo.ts";
import { startFootlight } from "../contestants/footlight.ts";
import { startOlaLights } from "../contestants/ola.ts";
import { cpuPercentDuring, residentMb } from "../processes.ts";
import { alternate, type Bench, ensure, type Scenario, seconds } from "../scenario.ts";

/** Half of what the default scan period comes to. */
const LEAST_SCANS_A_SECOND = 100;
/** For about half a minute after its last work, Bun collects garbage every second. */
const BUN_SETTLES_SECONDS = 36;
const WITHOUT_INPUTS = {
  host: DEMO_CONFIG.host,
  responder: DEMO_CONFIG.responder.filter(({ model }) => model !== "inputs"),
};

async function rest(bench: Bench, pid: number, settleSeconds: number, fullSeconds: number) {
  await Bun.sleep(seconds(bench, settleSeconds) * 1000);
  const cpuPercent = await cpuPercentDuring(pid, () => Bun.sleep(seconds(bench, fullSeconds) * 1000));
  return { cpuPercent, memoryMb: residentMb(pid) };
}

async function footlight(bench: Bench) {
  await using gateway = await startFootlight(bench, "demo");
  const scans = await gateway.counter("footlight_spi_transfers_total");
  const started = performance.now();
  const figures = await rest(bench, gateway.pid, 4, 4);
  const rate = ((await scans()) * 1000) / (performance.now() - started);
  ensure(rate >= LEAST_SCANS_A_SECOND, `the inputs were scanned only ${rate.toFixed(0)} times a second`);
  return figures;
}

async function withoutInputs(bench: Bench) {
  await using gateway = await startFootlight(bench, WITHOUT_INPUTS);
  return await rest(bench, gateway.pid, BUN_SETTLES_SECONDS, 10);
}

async function ola(bench: Bench) {
  await using olad = await startOlaLights(bench, 2);
  return await rest(bench, olad.pid, 0.5, 2);
}

export const idle: Scenario = {
  about: "The idle demo rig, its inputs being scanned",
  async run(bench) {
    const figure = await alternate(bench, 3, { footlight: () => footlight(bench), ola: () => ola(bench) });
    const unscanned = await alternate(bench, 1, { footlight: () => withoutInputs(bench) });
    const both = (key: "cpuPercent" | "memoryMb") => ({
      footlight: figure("footlight", key),
      against: { name: "OLA", rounds: figure("ola", key) },
    });
    return [
      {
        measure: `${this.about}: share of a core`,
        unit: "%",
        ...both("cpuPercent"),
        target: { of: "median", is: "under", limit: 1 },
      },
      {
        measure: "The same: resident memory",
        unit: "MB",
        ...both("memoryMb"),
        target: { of: "median", is: "at most", limit: 82 },
      },
      {
        measure: "The same rig with no inputs: share of a core",
        unit: "%",
        footlight: unscanned("footlight", "cpuPercent"),
        target: { of: "median", is: "under", limit: 0.1 },
      },
    ];
  },
};
