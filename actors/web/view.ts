import { FootlightError } from "../../base/error.ts";
import { type ChartDefinition, describeChart } from "../../chart-tools/definition.ts";
import type { Config } from "../../config/schema.ts";
import { deviceName } from "../../controller/rig/record.ts";
import { flagsMachine } from "../../machines/flags.ts";
import { pixels } from "../../models/builtin/pixels/index.ts";
import { isUnpatched } from "../../models/plan.ts";
import type { PlaybackStatus, SavedShow } from "../../workers/playback/messages.ts";
import type { GatewayView, RigFinding, Status } from "../../workers/web/messages.ts";
import type { Inventory } from "../inventory/inventory.ts";
import type { LiveActor } from "../runtime/registry.ts";
import { OSC_LEVELS } from "../universes/levels/layers.ts";
import { formOf, localAddressee, realAddressee, realFormOf } from "./addressee.ts";
import { ChartCatalogue } from "./chart-catalogue.ts";
import { FADERS } from "./faders.ts";
import { type FadedFixture, FixtureFaders } from "./fixture-faders.ts";
import { Absent, deviceOf, FixtureScan, findDevice, outputOf, parseId, realOutputOf } from "./fixtures.ts";
import { planFactsOf } from "./plan-facts.ts";
import { entryOf, rowsOf } from "./real-rows.ts";
import { StepRecorder, TrafficRecorder } from "./recorders.ts";
import { Requests } from "./requests.ts";
import { playbackOf, type WatchedGateway } from "./watched-gateway.ts";

const FINDINGS_PER_ANSWER = 200;

const catalogues = new WeakMap<Config, ChartCatalogue>();
const definitions = new WeakMap<object, ChartDefinition>();

function flagsOf({ id, watch }: LiveActor): Status["hosts"][number] {
  const flags = { logOverflow: false, txDrop: false, txError: false };
  // A watch begins with the present state.
  watch(({ value }) => {
    for (const [name, state] of Object.entries(value)) Object.assign(flags, { [name]: state === "raised" });
  })[Symbol.dispose]();
  return { actor: id, flags };
}

/** Of an error, only the name and the message reach another thread. */
function named(error: unknown): never {
  throw error instanceof FootlightError ? Object.assign(new Error(error.message), { name: error.code }) : error;
}

/** All but what monitoring asks. */
export type PageView = Omit<GatewayView, "metrics" | "problems">;

/** Answers the page's questions. Each answer is small, and nothing is recorded until it is asked for. */
export function viewOf(gateway: WatchedGateway, inventory: Inventory): { view: PageView; close(): void } {
  const { rig, universes, services } = gateway;
  const { levels } = universes;
  const { registry } = services;
  const catalogue = () => catalogues.getOrInsertComputed(gateway.config, (config) => new ChartCatalogue(config));
  const [steps, traffic, requests] = [
    new StepRecorder(rig, registry),
    new TrafficRecorder(rig, universes.traffic),
    new Requests(universes, services),
  ];
  const faders = new FixtureFaders(levels);
  let scan: FixtureScan | undefined;
  let look: Disposable | undefined;
  let findings: readonly RigFinding[] = [];

  function findReal(id: string) {
    const [uid, subDevice] = parseId(id);
    const fixture = rig.responders.has(uid) ? undefined : inventory.fixtures.get(uid);
    const name = deviceName({ uid, subDevice });
    const row = fixture && rowsOf(fixture).find((each) => each.id === name);
    return row && { fixture, subDevice, row };
  }

  function fadedFixture(id: string): FadedFixture {
    const row = findReal(id)?.row;
    if (row)
      return { id: row.id, spans: [{ universe: row.universe, offset: row.address - 1, length: row.slots[0] ?? 0 }] };
    const { owner, spans, settings, model, personality } = deviceOf(rig, id);
    const slotsPerColour = model === pixels ? personality?.slots.length : undefined;
    return { id: owner, spans: isUnpatched(settings) ? [] : spans, slotsPerColour };
  }

  function endScans(): void {
    look?.[Symbol.dispose]();
    scan = look = undefined;
  }

  const view: PageView = {
    ...planFactsOf(gateway, inventory),
    async status() {
      const { name, version, serving, responders, inputs, outputs, problems, refusedReload, rig } =
        await gateway.status();
      return {
        name,
        version,
        serving,
        responders,
        inputs,
        outputs,
        rig,
        refusedReload,
        faders: levels.universesWith(FADERS),
        osc: gateway.config.osc && levels.universesWith(OSC_LEVELS),
        playback: gateway.playback && { maySave: !gateway.config.network.read_only },
        setup: gateway.setup.status,
        problems: Object.fromEntries(problems.map(({ component, problem }) => [component, problem])),
        hosts: [...registry.actors.values()].filter(({ chart }) => chart === flagsMachine).map(flagsOf),
      };
    },
    reload: () => gateway.reloadConfig(),
    uploadPlaces: () => gateway.setup.use((setup) => setup.uploadPlaces()),
    readSetup: () => gateway.setup.use((setup) => setup.read()).catch(named),
    saveSetup: (order) => gateway.setup.use((setup) => setup.save(order)),
    settleSetup: (how) => gateway.setup.settle(how),
    ignored: () => levels.ignored.list(),
    log: () => services.log.recent(),
    sources: async () => JSON.stringify((await gateway.status()).sources),
    async scanFixtures(from) {
      look ??= inventory.look();
      if (from !== "where it stopped") await inventory.settled();
      if (!scan || from === "scratch") scan = new FixtureScan(gateway, inventory);
      else if (from === "start") scan.rewind();
      return scan.slice(catalogue());
    },
    endScans,
    async findings(from) {
      if (from === 0) findings = (await gateway.monitor?.report())?.findings ?? [];
      return JSON.stringify(findings.slice(from, from + FINDINGS_PER_ANSWER));
    },
    inventory(ids) {
      const fixtures = new Set(ids.flatMap((id) => findReal(id)?.fixture ?? []));
      return JSON.stringify(Array.from(fixtures, entryOf));
    },
    dismiss: (fixture) => gateway.dismiss(fixture).catch(named),
    outputs(ids, withValue) {
      const devices = ids.flatMap((id) => findDevice(rig, id) ?? []);
      const fixtures = ids.flatMap((id) => findReal(id) ?? []);
      const entries = [
        ...devices.map((device) => [device.owner, outputOf(device, withValue)] as const),
        ...fixtures.map(({ row }) => [row.id, realOutputOf(row, levels, withValue)] as const),
      ];
      if (withValue) for (const [id, output] of entries) Object.assign(output, faders.read(fadedFixture(id)));
      return JSON.stringify(Object.fromEntries(entries));
    },
    async parameters(id) {
      const real = findReal(id);
      const listed = await real?.fixture.listParameters(real.subDevice).catch(named);
      if (listed) return listed.map(realFormOf);
      return Array.from(deviceOf(rig, id).compiled.table.entries.values(), formOf);
    },
    async rdm(order) {
      const real = findReal(order.fixture);
      const addressee = real
        ? await realAddressee(real.fixture, real.subDevice, order.parameter).catch(named)
        : localAddressee(deviceOf(rig, order.fixture));
      return requests.send(addressee, order).catch(named);
    },
    async exchange(call) {
      const fixture = rig.responders.has(call.uid) ? undefined : inventory.fixtures.get(call.uid);
      if (!fixture) throw new Absent(`${deviceName(call)} is no longer on a line`);
      return requests.exchange(fixture.record.universe, call).catch(named);
    },
    monitoredDrawing() {
      const { monitor } = gateway.config;
      return monitor?.drawing === undefined ? undefined : { path: monitor.drawing, offset: monitor.universe_offset };
    },
    async setInput(id, pin, on) {
      const { lease } = deviceOf(rig, id).responder;
      if (!lease?.simulation) named(new FootlightError("missing-feature", `${id} has no simulated inputs`));
      await lease.simulation.setPin(pin, on !== lease.isInverted(pin)).catch(named);
    },
    levels: (numbers) =>
      numbers.map((each) => ({
        ...levels.status(each),
        levels: levels.read(each),
        faders: levels.controlLevels(each, FADERS),
      })),
    setFaders(universe, changes) {
      if (!changes) return levels.releaseControl(FADERS, universe);
      if (!universes.has(universe)) throw new Absent(`there is no fixture in universe ${universe}`);
      const slots = Object.entries(changes).map(([slot, level]) => [Number(slot) - 1, level] as const);
      faders.setSlots(universe, slots);
    },
    async setFixtureFaders(order) {
      const find = () => fadedFixture(order.fixture);
      if ("colour" in order || order.levels) return faders.set(find, order).catch(named);
      // A fixture that has left the rig can still be released.
      return faders.release(faders.has(order.fixture) ? order.fixture : find().id);
    },
    releaseOsc: () => levels.releaseControl(OSC_LEVELS),
    tests: async () => (await gateway.testPatterns()).list(),
    test: async (order) => (await gateway.testPatterns()).command(order).catch(named),
    shows: () => Promise.try(() => playbackOf(gateway).list()).catch(named),
    playing: () => Promise.try(() => playbackOf(gateway).status()).catch(named),
    async playback(verb, order) {
      if (gateway.config.network.read_only && (verb === "look" || verb === "record"))
        named(
          new FootlightError(
            "unsupported-request",
            `network.read_only is set, so use footlight ${verb} on the gateway's machine`,
          ),
        );
      return Promise.try<PlaybackStatus | SavedShow, []>(() => playbackOf(gateway)[verb](order as never)).catch(named);
    },
    actors: () => Array.from(registry.actors.values(), ({ id, chart }) => ({ id, chart: chart.id })),
    charts: () => Array.from(catalogue().entries.values(), ({ name, about }) => ({ name, about })),
    chart(name) {
      const entry = catalogue().entries.get(name);
      if (!entry) throw new Absent(`there is no chart ${name}`);
      const { about, source, chart, own } = entry;
      const definition = definitions.getOrInsertComputed(chart, () => describeChart(chart));
      const region = own && definition.root.states.find(({ key }) => key === own.id);
      return { name, about, source, own: region?.id, ...definition };
    },
    takeSteps: (id) => steps.take(id),
    endSteps: (id) => steps.end(id),
    takeTraffic: () => traffic.take(),
    earlierTraffic: (before) => traffic.earlier(before),
    endTraffic: () => traffic.end(),
  };
  return {
    view,
    close() {
      faders.close();
      steps.endAll();
      endScans();
      requests.close();
      traffic.end();
    },
  };
}
