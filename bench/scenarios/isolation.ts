import { join } from "node:path";
import { FakeSpidev } from "../../test/support/fake-spidev.ts";
import { washField } from "../../test/support/stage-show.ts";
import { openBrowser } from "../browser.ts";
import { startFootlight } from "../contestants/footlight.ts";
import { FRAME_RATE, sendFrames, sendRequests, together } from "../load.ts";
import { lights, STRIP, stripOn, tablesOf } from "../rigs.ts";
import { alternate, type Bench, ensure, type Row, type Scenario, seconds } from "../scenario.ts";

const DEVICE = "spidev0.0";
const LIGHTS = lights(250);
/**
 * Requests go out on time whether or not the last was answered. With one in flight, a gateway that froze for a second
 * would have only one slow answer to show for it, and a fine p99.
 */
const GETS_A_SECOND = 2000;
const SETS_A_SECOND = 10;
const STALL_MS = 500;
const SYNC_MS = 100;
/** The washes of the plan, which follow the strip's universe. */
const WASHES = { count: 5000, universes: 40 };

const TROUBLES = {
  bus: `the bus stalled for ${STALL_MS} ms a frame`,
  disk: `a disk that takes ${SYNC_MS} ms a sync`,
  rig: "a browser on the Rig view",
  traffic: "a browser on the Traffic view",
};
type Trouble = keyof typeof TROUBLES;

/** `show` is an MVR file of the washes. Their levels change with every frame, whether or not the plan is open. */
async function trial(bench: Bench, trouble?: Trouble | "plan", show?: string) {
  using spi = new FakeSpidev();
  const slowDisk = { LD_PRELOAD: bench.program("slow-disk"), SLOW_DISK_MS: `${SYNC_MS}` };
  const responder = [stripOn(spi.attach(DEVICE)), ...tablesOf(LIGHTS)];
  const tables = { responder, import: show ? [{ file: show, universe_offset: STRIP.universe }] : [] };
  const universes = STRIP.universe + (show ? WASHES.universes : 0);
  await using gateway = await startFootlight(bench, tables, { spi, env: trouble === "disk" ? slowDisk : {} });
  const load = (rate: number, seconds: number) =>
    together([
      sendRequests(bench, LIGHTS, { rate, seconds }),
      sendRequests(bench, LIGHTS, { ask: "label", rate: SETS_A_SECOND, seconds }),
      sendFrames(bench, { universe: LIGHTS.universe, universes, seconds }),
    ]);
  const isWatched = trouble === "rig" || trouble === "traffic" || trouble === "plan";
  await using browser = isWatched ? await openBrowser(bench, trouble, (seconds) => load(100, seconds)) : undefined;
  const progress = () => ({
    transfers: spi.messages().length,
    slowSyncs: gateway.log().split("slow disk: synced").length,
  });

  // A gateway that has just started cannot answer every request at the full warm-up rate.
  await load(100, 1);
  await load(GETS_A_SECOND, seconds(bench, 0.5));
  await load(GETS_A_SECOND * 5, seconds(bench, 0.8));
  if (trouble === "bus") spi.attach(DEVICE, `stall ${STALL_MS}`);
  const duration = seconds(bench, 2);
  const before = progress();
  const measure = () => load(GETS_A_SECOND, duration);
  const [gets] = await (browser ? browser.whileWatching(measure) : measure());
  const after = progress();
  spi.attach(DEVICE);

  const transfers = after.transfers - before.transfers;
  const flowed = transfers > (duration * FRAME_RATE) / 2;
  ensure(trouble === "bus" ? transfers > 0 && !flowed : flowed, `${transfers} frames reached the bus in ${duration} s`);
  ensure(trouble !== "disk" || after.slowSyncs > before.slowSyncs, "no write met the slow disk");
  return gets;
}

export const isolation: Scenario = {
  about: "RDM p99 with the bus stalled, a slow disk, or a browser watching",
  async run(bench) {
    const show = join(bench.newFolder("show"), "washes.mvr");
    await Bun.write(show, washField(WASHES.count));
    const figure = await alternate(bench, 3, {
      none: () => trial(bench),
      bus: () => trial(bench, "bus"),
      disk: () => trial(bench, "disk"),
      rig: () => trial(bench, "rig"),
      traffic: () => trial(bench, "traffic"),
      washes: () => trial(bench, undefined, show),
      plan: () => trial(bench, "plan", show),
    });
    const row = (trouble: Trouble | "plan", what: string, without: "none" | "washes"): Row => ({
      measure: `RDM p99 with ${what}`,
      unit: "µs",
      footlight: figure(trouble, "p99Us"),
      against: { name: "without", rounds: figure(without, "p99Us") },
      target: { of: "ratio", is: "at most", limit: 2 },
    });
    return [
      ...(Object.keys(TROUBLES) as Trouble[]).map((trouble) => row(trouble, TROUBLES[trouble], "none")),
      row("plan", "an open plan of 5,000 changing fixtures", "washes"),
    ];
  },
};
