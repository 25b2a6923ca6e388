import { startFootlight } from "../contestants/footlight.ts";
import { dummyLights, startOlad } from "../contestants/ola.ts";
import { lights, tablesOf } from "../rigs.ts";
import { alternate, type Bench, besideOla, type Scenario, seconds } from "../scenario.ts";
import { asWords } from "../stage.ts";

const ONE_SHOTS = 1000;
/** olad drops a client when a full socket splits a message's header, which a stream at this rate sometimes causes. */
const OLAD_STREAM_TRIES = 5;

async function trial(bench: Bench, start: () => Promise<AsyncDisposable>, streamTries = 1) {
  await using _contestant = await start();
  const client = async (settings: object) =>
    (await bench.node.run([bench.program("ola-client"), ...asWords(settings)])).split(" ").map(Number);
  async function warmedUp(mode: string) {
    await client({ mode, seconds: 0.5 });
    return client({ mode, seconds: seconds(bench, 1) });
  }
  const stream = (tries: number): Promise<number[]> =>
    warmedUp("stream").catch((error) => (tries > 1 ? stream(tries - 1) : Promise.reject(error)));
  const [perSecond = 0] = await stream(streamTries);
  const [medianNs = 0, p99Ns = 0] = await warmedUp("call");
  const [heard = 0] = await client({ mode: "once", frames: ONE_SHOTS });
  return { perSecond, medianUs: medianNs / 1000, p99Us: p99Ns / 1000, lost: ONE_SHOTS - heard };
}

export const ola: Scenario = {
  about: "Frames of 512 slots streamed over OLA's RPC, to one moving light",
  async run(bench) {
    const olad = () => startOlad(bench, { dummy: dummyLights(1) }, (started) => started.patch(/Dummy/, 1));
    const figure = await alternate(bench, 3, {
      footlight: () => trial(bench, () => startFootlight(bench, { ola: {}, responder: tablesOf(lights(1)) })),
      ola: () => trial(bench, olad, OLAD_STREAM_TRIES),
    });
    return [
      {
        measure: this.about,
        unit: "a second",
        ...besideOla(figure, "perSecond"),
        target: { of: "ratio", is: "at least", limit: 1 },
      },
      {
        measure: "One UpdateDmxData and its answer: median",
        unit: "µs",
        ...besideOla(figure, "medianUs"),
        target: { of: "ratio", is: "at most", limit: 1 },
      },
      { measure: "The same: p99", unit: "µs", ...besideOla(figure, "p99Us") },
      {
        measure: "Frames lost of 1,000, each from a client that closes at once",
        unit: "frames",
        ...besideOla(figure, "lost"),
        target: { of: "every round", is: "exactly", limit: 0 },
      },
    ];
  },
};
