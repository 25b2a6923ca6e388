import { expect, test } from "bun:test";
import { join } from "node:path";
import { RunningGateway } from "../../actors/gateway/gateway.ts";
import { createServices } from "../../actors/runtime/services.ts";
import { FileStore } from "../../actors/store/file-store.ts";
import { checkConfig } from "../../config/schema.ts";
import { Controller, DEVICE_INFO, DEVICE_LABEL, NackError, SENSOR_VALUE } from "../../index.ts";
import { loopbackAddress, tempFolder } from "../support/gateway.ts";
import { rounds } from "../support/rounds.ts";
import { CONTACTS, STRIP, STRIP_UID } from "../support/tables.ts";
import { until } from "../support/until.ts";

const ROUNDS = rounds(3, 50);
const CONTACTS_UID = STRIP_UID + 1;

/** A gateway that is being sent levels, GETs and SETs. None may time out, and only the SETs may be refused. */
async function gatewayUnderLoad(folder) {
  const address = loopbackAddress();
  const config = {
    gateway: { state: "state.db" },
    network: { interface: address },
    web: { listen: `${address}:8080` },
    responder: [STRIP, CONTACTS],
  };
  const services = createServices();
  const gateway = await RunningGateway.start(await checkConfig(config, folder.path), services);
  const connect = () => Controller.connect({ artnet: address, universe: 1, timeoutMs: 10_000, retries: 0 });
  const [desk, writer] = await Promise.all([connect(), connect()]);
  const load = { level: 0, label: 0, running: true };
  const repeat = async (step) => {
    for (; load.running; await Bun.sleep(5)) await step();
  };
  const loops = Promise.all([
    repeat(() => desk.sendLevels(new Uint8Array(6).fill(load.level))),
    repeat(() => desk.get(STRIP_UID, DEVICE_INFO)),
    repeat(() =>
      writer.set(STRIP_UID, DEVICE_LABEL, { label: `${load.label + 1}` }).then(
        () => load.label++,
        (error) => expect(error).toBeInstanceOf(NackError),
      ),
    ),
  ]);
  async function stop() {
    load.running = false;
    await loops.finally(() => [desk.close(), writer.close()]).finally(() => gateway.stop());
  }
  return { address, gateway, services, desk, load, stop };
}

const simulationOf = (gateway, uid) => gateway.rig.responders.get(uid).lease.simulation;

const WORKERS = {
  "bus/simulated": {
    sabotage: ({ gateway }, how) => gateway.buses.sabotage(how),
    async works({ gateway, desk, load }, round) {
      const shows = async () =>
        (await simulationOf(gateway, STRIP_UID).pixels()).join() === Array(6).fill(load.level).join();
      await until(shows, "the last look to return");
      load.level = round;
      await until(shows, "a new look");
      await simulationOf(gateway, CONTACTS_UID).setPin(0, round % 2 === 1);
      const pin = () => desk.get(CONTACTS_UID, SENSOR_VALUE, { sensor: 0 }).catch(() => {});
      await until(async () => (await pin())?.value === round % 2, "the input");
    },
  },
  store: {
    sabotage: ({ gateway }, how) => gateway.store.worker.sabotage(how),
    works({ load }) {
      const before = load.label;
      return until(() => load.label > before, "a SET to be acknowledged");
    },
  },
  web: {
    sabotage: ({ gateway }, how) => gateway.web.worker.sabotage(how),
    works: async ({ address }) => expect((await fetch(`http://${address}:8080/healthz`)).status).toBe(200),
  },
};

test.each(Object.entries(WORKERS))(
  `the %s worker recovers from ${ROUNDS} deaths under load`,
  async (name, { sabotage, works }) => {
    using folder = tempFolder();
    const show = await gatewayUnderLoad(folder);
    const { metrics, health } = show.services;
    const restarts = async () =>
      (await metrics.collect()).find((sample) => sample.name.includes("restarts") && sample.labels.worker === name)
        .value;
    try {
      for (let round = 1; round <= ROUNDS; round++) {
        // A hang takes seconds to notice, so only the long run has them.
        sabotage(show, round % 10 === 0 ? "hang" : ["throw", "exit"][round % 2]);
        await until(async () => (await restarts()) === round && health.problems.size === 0, "recovery", 60_000);
        await works(show, round);
      }
    } finally {
      await show.stop();
    }
    const stored = await FileStore.open(join(folder.path, "state.db"), "reader", createServices());
    await stored.close();
    expect(stored.read(STRIP.uid).label).toBe(`${show.load.label}`);
  },
  ROUNDS * 20_000,
);
