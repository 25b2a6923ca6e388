import { join } from "node:path";
import { formatUid } from "../../protocol/rdm/uid.ts";
import { until } from "../../test/support/until.ts";
import { startFootlight } from "../contestants/footlight.ts";
import { lights, tablesOf } from "../rigs.ts";
import { alternate, ensure, type Scenario } from "../scenario.ts";

const GATEWAYS = 20;
const RESPONDERS = 500;
const MAIN = join(import.meta.dir, "../../cli/main.ts");
const BROKER = join(import.meta.dir, "../../test/support/broker.ts");
const BROKER_PORT = 8888;
const PATIENCE_MS = 300_000;

const BLOCKS = Array.from({ length: GATEWAYS }, (_, index) => {
  const first = lights(RESPONDERS);
  return { ...first, uid: first.uid + index * RESPONDERS, universe: index + 1 };
});
const UIDS = new Set(
  BLOCKS.flatMap(({ uid }) => Array.from({ length: RESPONDERS }, (_, index) => formatUid(uid + index))),
);

export const rdmnet: Scenario = {
  about: "Listing 20 gateways of 500 responders each, through one RDMnet broker",
  async run(bench) {
    await using running = new AsyncDisposableStack();
    const address = `${bench.deskAddress}:${BROKER_PORT}`;
    const broker = bench.desk.spawn([process.execPath, BROKER, bench.deskAddress, String(BROKER_PORT)]);
    running.defer(() => broker.child.kill());
    await until(() => broker.output().includes("Ready."), broker.output);
    for (const block of BLOCKS) {
      const network = { interface: bench.nodeAddress, port: 0 };
      const config = { network, web: undefined, rdmnet: { broker: address }, responder: tablesOf(block) };
      running.use(await startFootlight(bench, config));
    }
    await until(() => broker.output().match(/joined/g)?.length === GATEWAYS, "every gateway to join", PATIENCE_MS);

    async function list(...flags: string[]) {
      const started = performance.now();
      const command = [
        ...bench.desk.prefix,
        process.execPath,
        MAIN,
        "discover",
        "--rdmnet",
        address,
        "--json",
        ...flags,
      ];
      const child = Bun.spawn(command, { stderr: "pipe", timeout: PATIENCE_MS });
      const read = (stream: ReadableStream) => new Response(stream).text();
      const [json, problems, code] = await Promise.all([read(child.stdout), read(child.stderr), child.exited]);
      const seconds = (performance.now() - started) / 1000;
      ensure(code === 0, `discover exited with ${code}:\n${problems}`);
      const entries: { uid: string; endpoint: number }[] = JSON.parse(json);
      const found = new Set(entries.filter(({ endpoint }) => endpoint > 0).map(({ uid }) => uid));
      ensure(found.isSubsetOf(UIDS), `UIDs were listed that do not exist: ${[...found.difference(UIDS)]}`);
      return { found: found.size, seconds };
    }
    const figure = await alternate(bench, 3, { brief: () => list("--brief"), whole: () => list() });
    return [
      {
        measure: `${this.about}: found`,
        unit: "",
        footlight: [...figure("brief", "found"), ...figure("whole", "found")],
        target: { of: "every round", is: "exactly", limit: UIDS.size },
      },
      { measure: "The same: time", unit: "s", footlight: figure("brief", "seconds") },
      {
        measure: "The same, with each one's address, model and label",
        unit: "s",
        footlight: figure("whole", "seconds"),
      },
    ];
  },
};
