import { PROBE_MODEL } from "../../test/support/probe-model.ts";
import { startEcho } from "../contestants/echo.ts";
import { startFootlight } from "../contestants/footlight.ts";
import { startOlaLights } from "../contestants/ola.ts";
import { askEachOnce, FRAME_RATE, levelsOf, sendFrames } from "../load.ts";
import { cpuPercentDuring } from "../processes.ts";
import { lights, tablesOf } from "../rigs.ts";
import { alternate, type Bench, ensure, type Scenario, seconds } from "../scenario.ts";

const UNIVERSES = 1024;
/** All that OLA's Art-Net node can receive. */
const OLA_UNIVERSES = 4;
const WARM_UP_RATE = 1000;
const RECEIVE_BUFFER_BYTES = 4 << 20;
/** Without this right, the gateway's receive buffer is at most net.core.rmem_max. */
const WITHOUT_NET_ADMIN = ["setpriv", "--bounding-set=-net_admin", "--inh-caps=-net_admin"];

type Figures = { cpuPercent: number; lost?: number };

/** Gives the number of frames sent. A few universes come fast at first, as in `route`, and so does their JIT's work. */
async function warmUp(bench: Bench, universes: number): Promise<number> {
  const load = { universe: 1, universes };
  const isFew = universes === OLA_UNIVERSES;
  const fast = isFew ? await sendFrames(bench, { ...load, rate: WARM_UP_RATE, seconds: seconds(bench, 4) }) : [];
  const steady = await sendFrames(bench, { ...load, firstFrame: fast.length, seconds: seconds(bench, 1) });
  return fast.length + steady.length;
}

async function play(bench: Bench, pid: number, universes: number, fullSeconds: number, firstFrame: number) {
  let frames = firstFrame;
  const cpuPercent = await cpuPercentDuring(pid, async () => {
    const sent = await sendFrames(bench, { universe: 1, universes, firstFrame, seconds: seconds(bench, fullSeconds) });
    const rate = ((sent.length - 1) * 1e9) / Number((sent.at(-1) ?? 0n) - (sent[0] ?? 0n));
    ensure(rate > FRAME_RATE * 0.9, `the generator managed only ${rate.toFixed(1)} frames a second`);
    frames += sent.length;
  });
  return { cpuPercent, frames };
}

async function checkReceiveBuffer({ node, nodeAddress }: Bench): Promise<void> {
  const socket = await node.run(["ss", "-Huanm", `src ${nodeAddress}:6454`]);
  // The kernel reports twice the size, for its own overhead.
  const bytes = Number(/\brb(\d+)/.exec(socket)?.[1]) / 2;
  const advice = `run sysctl net.core.rmem_max=${RECEIVE_BUFFER_BYTES}`;
  ensure(bytes === RECEIVE_BUFFER_BYTES, `the gateway's receive buffer is ${bytes} bytes, not 4 MB; ${advice}`);
}

async function footlight(bench: Bench, universes: number) {
  const fixtures = { ...lights(universes), universeStep: 1 };
  // A probe does nothing for a frame, but says afterwards what its universe's fixtures were left with.
  const probes = { ...fixtures, uid: fixtures.uid + universes };
  const responder = [...tablesOf(fixtures), ...tablesOf(probes, PROBE_MODEL)];
  await using gateway = await startFootlight(bench, { responder }, { prefix: WITHOUT_NET_ADMIN });
  await checkReceiveBuffer(bench);

  /** Waits until the gateway has worked through its socket's backlog. */
  async function lostOf(frames: number): Promise<number> {
    for (let before = -1; ; ) {
      const counted = await gateway.metric("footlight_level_packets_total");
      if (counted === frames * universes || counted === before) return frames * universes - counted;
      before = counted;
      await Bun.sleep(200);
    }
  }

  const firstFrame = await warmUp(bench, universes);
  const { cpuPercent, frames } = await play(bench, gateway.pid, universes, 3, firstFrame);
  const lost = await lostOf(frames);
  if (lost === 0) await askEachOnce(bench, probes, { ask: "levels", frame: frames - 1 });
  return { cpuPercent, lost };
}

async function ola(bench: Bench) {
  await using olad = await startOlaLights(bench, 1, OLA_UNIVERSES);
  const { cpuPercent, frames } = await play(bench, olad.pid, OLA_UNIVERSES, 3, await warmUp(bench, OLA_UNIVERSES));
  for (let universe = 1; universe <= OLA_UNIVERSES; universe++) {
    const sent = [...levelsOf(frames - 1, universe, 512)];
    ensure(Bun.deepEquals(await olad.levels(universe), sent), `olad lacks the last levels of universe ${universe}`);
  }
  return { cpuPercent };
}

async function echo(bench: Bench) {
  await using bare = await startEcho(bench);
  return await play(bench, bare.pid, UNIVERSES, 2, 0);
}

export const universes: Scenario = {
  about: "1,024 universes at 44 frames a second, a fixture on each, every slot changing",
  async run(bench) {
    const figure = await alternate<"all" | "echo" | "few" | "ola", Figures>(bench, 3, {
      all: () => footlight(bench, UNIVERSES),
      echo: () => echo(bench),
      few: () => footlight(bench, OLA_UNIVERSES),
      ola: () => ola(bench),
    });
    return [
      {
        measure: `${this.about}: packets lost from the first frame, with a 4 MB receive buffer`,
        unit: "",
        footlight: figure("all", "lost").map(Number),
        target: { of: "every round", is: "exactly", limit: 0 },
      },
      {
        measure: "The same: share of a core",
        unit: "%",
        footlight: figure("all", "cpuPercent"),
        against: { name: "bare receiver", rounds: figure("echo", "cpuPercent") },
        target: { of: "ratio", is: "at most", limit: 3 },
      },
      {
        measure: `${OLA_UNIVERSES} universes, OLA's most, to virtual fixtures: share of a core`,
        unit: "%",
        footlight: figure("few", "cpuPercent"),
        against: { name: "OLA", rounds: figure("ola", "cpuPercent") },
        target: { of: "ratio", is: "at most", limit: 2 },
      },
    ];
  },
};
