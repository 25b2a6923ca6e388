import { join } from "node:path";
import { FakeSpidev } from "../../test/support/fake-spidev.ts";
import { startFootlight } from "../contestants/footlight.ts";
import { DDP_CYCLE, DDP_LOAD, ddpFrame } from "../ddp-load.ts";
import { cpuPercentDuring, monotonicMs } from "../processes.ts";
import { alternate, type Bench, ensure, type Scenario, seconds } from "../scenario.ts";

const BUSES = 16;
const STRIP_PIXELS = DDP_LOAD.pixels / BUSES;
const STRIP_BYTES = STRIP_PIXELS * 3;
/** The fake spidev carries four transfers at a time, so each must be over in well under a quarter of a frame. */
const SPEED_HZ = 50_000_000;
const SETTLE_MS = 300;
const DEVICES = Array.from({ length: BUSES }, (_, bus) => `spidev${bus}.0`);

async function send({ desk, nodeAddress }: Bench, first: number, frames: number): Promise<void> {
  const script = join(import.meta.dir, "../ddp-load.ts");
  const rate = Number(await desk.run([process.execPath, script, nodeAddress, `${first}`, `${frames}`]));
  ensure(rate > DDP_LOAD.rate * 0.9, `the generator managed only ${rate.toFixed(1)} frames a second`);
}

/** A WS2801's bytes are the frame's own, and the first of them tells which frame. */
function isWhole(device: string, hex: string): boolean {
  const offset = DEVICES.indexOf(device) * STRIP_BYTES;
  const number = Number.parseInt(hex.slice(0, 2), 16) - (offset % DDP_CYCLE) + DDP_CYCLE;
  return (
    hex ===
    ddpFrame(number)
      .subarray(offset, offset + STRIP_BYTES)
      .toHex()
  );
}

async function trial(bench: Bench) {
  using spi = new FakeSpidev({ bufsiz: 32_768 });
  const strip = { model: "pixels", chip: "ws2801", pixels: STRIP_PIXELS, speed_hz: SPEED_HZ };
  const responder = DEVICES.map((device) => ({ ...strip, spi: spi.attach(device) }));
  await using gateway = await startFootlight(bench, { ddp: {}, responder }, { spi });
  const [warmUp, frames] = [seconds(bench, 2) * DDP_LOAD.rate, seconds(bench, 4) * DDP_LOAD.rate];
  await send(bench, 0, warmUp);
  await Bun.sleep(SETTLE_MS);
  const beganNs = monotonicMs() * 1e6;
  const share = await cpuPercentDuring(gateway.pid, () => send(bench, warmUp, frames));
  // The generator takes a while to start, which is no part of the load.
  const cpuPercent = (share * (monotonicMs() - beganNs / 1e6)) / ((1000 * frames) / DDP_LOAD.rate);
  await Bun.sleep(SETTLE_MS);

  const messages = spi.messages();
  const measured = messages.filter(({ atNs }) => atNs > beganNs);
  ensure(new Set(measured.map(({ device }) => device)).size === BUSES, "some strips were sent nothing");
  const torn = messages.filter(({ device, hex }) => !isWhole(device, hex)).length;
  return { torn, cpuPercent, shownPercent: (100 * measured.length) / (frames * BUSES) };
}

export const ddp: Scenario = {
  about: "100,000 pixels by DDP at 40 frames a second, on 16 buses",
  async run(bench) {
    const figure = await alternate(bench, 3, { footlight: () => trial(bench) });
    return [
      {
        measure: `${this.about}: torn frames`,
        unit: "",
        footlight: figure("footlight", "torn"),
        target: { of: "every round", is: "exactly", limit: 0 },
      },
      { measure: "The same: frames that reached the bus", unit: "%", footlight: figure("footlight", "shownPercent") },
      { measure: "The same: share of a core", unit: "%", footlight: figure("footlight", "cpuPercent") },
    ];
  },
};
