import { startFootlight } from "../contestants/footlight.ts";
import { startOlad } from "../contestants/ola.ts";
import { FRAME_RATE } from "../load.ts";
import { alternate, type Bench, besideOla, ensure, median, quantile, type Scenario, seconds } from "../scenario.ts";
import { type InputInterface, startInputInterface, startSacnSink } from "../sinks.ts";

const universe = 1;
/** Far above a desk's rate, so that the JIT gets in seconds the frames that a show would bring it in minutes. */
const WARM_UP_RATE = 900;
/** Beyond the numbers of the warm-up's frames. */
const FIRST_FRAME = 10_000;
const SETTLE_MS = 100;

/** OLA has no limit on the rate, and Footlight's is lifted so that the warm-up goes all the way through. */
const footlight = (bench: Bench, { link }: InputInterface) =>
  startFootlight(bench, {
    input: [{ via: "usbpro", universe, device: link }],
    output: [{ via: "sacn", universe, max_rate: 1000 }],
  });

function ola(bench: Bench, { folder }: InputInterface) {
  const plugins = { e131: { ip: bench.nodeAddress }, usbserial: { device_dir: folder, device_prefix: "ttyUSB" } };
  return startOlad(bench, plugins, async (olad) => {
    await olad.patch(/Usb Pro/i, universe, { input: true });
    await olad.patch(/E1\.31/, universe);
  });
}

async function trial(bench: Bench, start: (bench: Bench, usbPro: InputInterface) => Promise<AsyncDisposable>) {
  using usbPro = await startInputInterface(bench, universe);
  await using _contestant = await start(bench, usbPro);
  await usbPro.passOn(0, WARM_UP_RATE, seconds(bench, 4));
  const stopSink = await startSacnSink(bench, { universe, universes: 1 });
  const sent = await usbPro.passOn(FIRST_FRAME, FRAME_RATE, seconds(bench, 3));
  await Bun.sleep(SETTLE_MS);

  // Of a frame's repeats, the first counts.
  const arrivals = Map.groupBy(await stopSink(), ([, frame]) => frame);
  const waits = sent.flatMap((sentNs, index) => {
    const first = arrivals.get(FIRST_FRAME + index)?.[0];
    return first ? Number(BigInt(first[2]) - sentNs) / 1000 : [];
  });
  ensure(waits.length >= sent.length * 0.95, `only ${waits.length} of ${sent.length} frames came out as sACN`);
  return { medianUs: median(waits), p90Us: quantile(waits, 0.9), lost: sent.length - waits.length };
}

export const input: Scenario = {
  about: "A frame from a USB Pro's terminal to the sACN packet",
  async run(bench) {
    const figure = await alternate(bench, 3, {
      footlight: () => trial(bench, footlight),
      ola: () => trial(bench, ola),
    });
    return [
      {
        measure: `${this.about}: median`,
        unit: "µs",
        ...besideOla(figure, "medianUs"),
        target: { of: "ratio", is: "at most", limit: 1.25, aim: 1 },
      },
      { measure: "The same: p90", unit: "µs", ...besideOla(figure, "p90Us") },
      { measure: "The same: frames lost", unit: "", ...besideOla(figure, "lost") },
    ];
  },
};
