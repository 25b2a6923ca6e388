import { FakeSpidev } from "../../test/support/fake-spidev.ts";
import { startEcho } from "../contestants/echo.ts";
import { startFootlight } from "../contestants/footlight.ts";
import { startOlaStrip } from "../contestants/ola.ts";
import { FRAME_RATE, levelsOf, sendFrames } from "../load.ts";
import { sideBySide } from "../rdm-trials.ts";
import { STRIP, stripOn } from "../rigs.ts";
import { alternate, type Bench, ensure, median, quantile, type Scenario, seconds } from "../scenario.ts";

const DEVICE = "spidev0.0";
/** Far above a show's rate, so that the JIT gets in seconds the frames that a show would bring it in a minute. */
const WARM_UP_RATE = 1000;
const FIRST_FRAMES = 1000;
/** Each stage numbers its frames from here, so that no two are alike. */
const NUMBERS = { first: 0, warmUp: 5000, warm: 10_000 };
const SETTLE_MS = 100;

/** Sends frames at a show's rate, and gives how many microseconds each took to reach the bus. */
async function waitsOf(bench: Bench, fake: FakeSpidev, firstFrame: number, fullSeconds: number): Promise<number[]> {
  const { universe, pixels } = STRIP;
  const sent = await sendFrames(bench, { universe, firstFrame, seconds: seconds(bench, fullSeconds) });
  await Bun.sleep(SETTLE_MS);

  // A frame counts from the first ioctl that carries exactly its bytes. One that never came counts as the slowest.
  const messages = Map.groupBy(fake.messages(DEVICE), ({ hex }) => hex);
  const waits = sent.map((sentNs, index) => {
    const first = messages.get(levelsOf(firstFrame + index, universe, pixels * 3).toHex())?.[0];
    return first ? Number(first.atNs - sentNs) / 1000 : Number.POSITIVE_INFINITY;
  });
  const shown = waits.filter(Number.isFinite).length;
  ensure(shown >= sent.length * 0.95, `only ${shown} of ${sent.length} frames reached the bus`);
  return waits;
}

async function trial(bench: Bench, frames: number, start: (fake: FakeSpidev) => Promise<AsyncDisposable>) {
  using fake = new FakeSpidev();
  await using _contestant = await start(fake);
  const first = await waitsOf(bench, fake, NUMBERS.first, frames / FRAME_RATE);
  const warmUp = { universe: STRIP.universe, firstFrame: NUMBERS.warmUp, rate: WARM_UP_RATE };
  await sendFrames(bench, { ...warmUp, seconds: seconds(bench, 1.5) });
  await Bun.sleep(SETTLE_MS);
  const warm = await waitsOf(bench, fake, NUMBERS.warm, 2);
  return { medianUs: median(first), p90Us: quantile(first, 0.9), warmMedianUs: median(warm) };
}

export const spi: Scenario = {
  about: "ArtDmx sent to SPI ioctl, 170 WS2801 pixels",
  async run(bench) {
    // Two rounds, since each contestant's 1,000 frames take 23 s. The echo has no JIT, so a tenth as many serve.
    const figure = await alternate(bench, 2, {
      footlight: () =>
        trial(bench, FIRST_FRAMES, (spi) =>
          startFootlight(bench, { responder: [stripOn(spi.attach(DEVICE))] }, { spi }),
        ),
      ola: () => trial(bench, FIRST_FRAMES, (spi) => startOlaStrip(bench, spi, DEVICE)),
      echo: () => trial(bench, FIRST_FRAMES / 10, (spi) => startEcho(bench, { spi, device: DEVICE })),
    });
    const target = { of: "ratio", is: "at most", limit: 1.5, aim: 1 } as const;
    return [
      {
        measure: `${this.about}, the first 1,000 frames with no warm-up: median`,
        unit: "µs",
        ...sideBySide(figure, "medianUs"),
        target,
      },
      { measure: "The same: p90", unit: "µs", ...sideBySide(figure, "p90Us") },
      { measure: "The same after a warm-up: median", unit: "µs", ...sideBySide(figure, "warmMedianUs"), target },
    ];
  },
};
