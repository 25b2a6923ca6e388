import { formatUid } from "../../protocol/rdm/uid.ts";
import { type Footlight, startFootlight } from "../contestants/footlight.ts";
import { sendFrames, sendRequests, together } from "../load.ts";
import { lights, tablesOf } from "../rigs.ts";
import { alternate, type Bench, ensure, type Row, type Scenario } from "../scenario.ts";

const LIGHTS = lights(10_000);
/** A request every half millisecond, so that no longer pause can pass unseen. */
const RATE = 2000;
/** The requests are under way by then. */
const LEAD_IN_MS = 200;
const merge = { signal_timeout_ms: 2000 };

const ONE_TABLE = tablesOf(LIGHTS);
const SEPARATE_TABLES = Array.from({ length: LIGHTS.responders }, (_, index) => ({
  model: "moving-light",
  uid: formatUid(LIGHTS.uid + index),
  universe: LIGHTS.universe,
}));
const OTHER_TABLE = { model: "moving-light", uid: "7ff0:00000001", universe: LIGHTS.universe };
const relabelled = (tables: object[]) => tables.map((table) => ({ ...table, label: "Relabelled" }));

/** The longest wait of a GET, in milliseconds, while something happens that must be over by the last. */
async function longestWait(bench: Bench, seconds: number, event?: () => Promise<unknown>): Promise<number> {
  const requests = sendRequests(bench, LIGHTS, { rate: RATE, seconds });
  const [{ longestUs }] = await together([requests, Bun.sleep(LEAD_IN_MS).then(event)]);
  return longestUs / 1000;
}

async function throughReload(bench: Bench, gateway: Footlight, responder: object[], replaced: number) {
  const logged = gateway.log().length;
  gateway.rewriteConfig({ merge, responder });
  const waitMs = await longestWait(bench, replaced > 1 ? 6 : 2, async () => process.kill(gateway.pid, "SIGHUP"));
  const news = gateway.log().slice(logged);
  ensure(
    news.includes(` replaced=${replaced} `),
    `no reload had replaced ${replaced} when the requests ended: ${news}`,
  );
  return waitMs;
}

async function start(bench: Bench, tables: object[]) {
  const gateway = await startFootlight(bench, { merge, responder: [...tables, OTHER_TABLE] });
  await sendRequests(bench, LIGHTS, { inFlight: 32, seconds: 0.5 });
  return gateway;
}

async function signalTrial(bench: Bench) {
  await using gateway = await start(bench, ONE_TABLE);
  const { universe } = LIGHTS;
  const hasSignal = async () => JSON.parse(await gateway.page(`/api/levels?universes=${universe}`))[0].signal;
  const calm = await longestWait(bench, 1);
  const firstFrame = await longestWait(bench, 1.2, () => sendFrames(bench, { universe, seconds: 0.8 }));
  ensure(await hasSignal(), "the frames gave no signal, or it was lost too soon to be measured");
  const loss = await longestWait(bench, 2.8);
  ensure(!(await hasSignal()), "the signal was still not lost when the requests ended");
  return { calm, firstFrame, loss };
}

async function reloadTrial(bench: Bench, tables: object[]) {
  await using gateway = await start(bench, tables);
  const other = relabelled([OTHER_TABLE]);
  return {
    same: await throughReload(bench, gateway, [...tables, OTHER_TABLE], 0),
    other: await throughReload(bench, gateway, [...tables, ...other], 1),
    all: await throughReload(bench, gateway, [...relabelled(tables), ...other], LIGHTS.responders),
  };
}

export const stalls: Scenario = {
  about: "The longest wait of a GET at 10,000 responders, through changes of signal and reloads",
  async run(bench) {
    const signal = await alternate(bench, 3, { lights: () => signalTrial(bench) });
    const reload = await alternate(bench, 3, {
      "one table": () => reloadTrial(bench, ONE_TABLE),
      "10,000 tables": () => reloadTrial(bench, SEPARATE_TABLES),
    });
    const row = (measure: string, footlight: number[]): Row => ({
      measure,
      unit: "ms",
      footlight,
      against: { name: "without", rounds: signal("lights", "calm") },
      target: { of: "every round", is: "at most", limit: 10 },
    });
    return [
      row("10,000 moving lights: the longest wait of a GET through the first frame", signal("lights", "firstFrame")),
      row("The same, through a loss of signal", signal("lights", "loss")),
      ...(["one table", "10,000 tables"] as const).flatMap((form) => [
        row(`The same, as ${form}, through a reload that changes nothing`, reload(form, "same")),
        row(`The same, as ${form}, through a reload that replaces one other`, reload(form, "other")),
        row(`The same, as ${form}, through a reload that replaces them all`, reload(form, "all")),
      ]),
    ];
  },
};
