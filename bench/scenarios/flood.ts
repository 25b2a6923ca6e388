import { join } from "node:path";
import { formatUid, parseUid } from "../../protocol/rdm/uid.ts";
import { FakeSpidev } from "../../test/support/fake-spidev.ts";
import type { Namespace } from "../../test/support/namespaces.ts";
import { until } from "../../test/support/until.ts";
import { startFootlight, WEB } from "../contestants/footlight.ts";
import { dummyLights, olaLights, startOlad } from "../contestants/ola.ts";
import { type Contestant, DDP_PIXELS, FLOODS } from "../flood/floods.ts";
import type { Order, Result } from "../flood/generator.ts";
import { FRAME_RATE } from "../load.ts";
import { monotonicMs } from "../processes.ts";
import { lights, STRIP, stripOn, tablesOf } from "../rigs.ts";
import { alternate, type Bench, ensure, type Row, type Scenario } from "../scenario.ts";
import { type Interface, startInterface, startSacnSink } from "../sinks.ts";
import { asWords } from "../stage.ts";

const GENERATOR = join(import.meta.dir, "../flood/generator.ts");
const SHOW = STRIP.universe;
const REAL_FIXTURE = { uid: 0x7ff0_0000_0100, responders: 1, universe: SHOW };
const RESPONDERS = 250;
const BROKER_PORT = 8888;
const NO_FLOOD = "no flood";
/** The show's generator is ended long before this. */
const LONGEST_SHOW_S = 1200;

const STEPS = Object.entries(FLOODS).flatMap(([name, flood]) =>
  [flood.limit, 10 * flood.limit].map((messages) => ({
    ...flood,
    name,
    messages,
    title: `${name}, ${messages.toLocaleString("en")} at once`,
  })),
);

interface Running extends AsyncDisposable {
  to: Contestant;
  steps: typeof STEPS;
  packetsReceived?(): Promise<number>;
  /** When each frame reached each output that the other contestant lacks, in milliseconds. */
  otherOutputs(): number[][];
}

async function startGenerator({ prefix }: Namespace, ...words: string[]) {
  let answer = Promise.withResolvers<Result>();
  const child = Bun.spawn([...prefix, process.execPath, GENERATOR, ...words], {
    ipc: (result) => answer.resolve(result),
    onExit: () => answer.reject(new Error("the flood's generator has ended")),
  });
  await answer.promise;
  return {
    send(order: Order) {
      answer = Promise.withResolvers();
      child.send(order);
      return answer.promise;
    },
    [Symbol.dispose]: () => child.kill(),
  };
}

async function startOurs(bench: Bench, { link, folder }: Interface): Promise<Running> {
  await using onFailure = new AsyncDisposableStack();
  const spi = onFailure.use(new FakeSpidev());
  const [block, pty] = [lights(RESPONDERS), join(folder, "virtual")];
  const input = join(folder, "input");
  const ddpStrip = { model: "pixels", chip: "ws2801", pixels: DDP_PIXELS, universe: 10, spi: "simulated" };
  const tables = {
    ...{
      sacn: {},
      ddp: {},
      osc: {},
      ola: {},
      host: {},
      usbpro: { pty },
      rdmnet: { broker: `${bench.deskAddress}:${BROKER_PORT}` },
    },
    responder: [ddpStrip, stripOn(spi.attach("spidev0.0")), ...tablesOf(block)],
    input: [{ via: "usbpro", universe: block.universe, device: input }],
    output: [
      { via: "sacn", universe: SHOW },
      { via: "usbpro", universe: SHOW, device: link, discovery_interval: 0 },
    ],
  };
  const gateway = onFailure.use(await startFootlight(bench, tables, { spi }));
  await until(() => gateway.log().includes(`found ${formatUid(REAL_FIXTURE.uid)}`), gateway.log);
  const uid = parseUid(/LLRP .* as ([0-9a-f:]{13})/.exec(gateway.log())?.[1] ?? "");
  const web = { port: WEB.port, paths: ["/api/status", "/api/fixtures", `/api/levels?universes=${SHOW}`, "/metrics"] };
  const running = onFailure.move();
  return {
    to: { address: bench.nodeAddress, lights: block, realFixture: REAL_FIXTURE, web, uid, pty, input },
    steps: STEPS,
    packetsReceived: () => gateway.metric("footlight_packets_received_total"),
    otherOutputs: () => [firstOfEach(spi.messages().map(({ hex, atNs }) => [hex, atNs]))],
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

async function startOla(bench: Bench, { folder }: Interface): Promise<Running> {
  const [block, ip] = [olaLights(RESPONDERS), bench.nodeAddress];
  const usbserial = { device_dir: folder, device_prefix: "ttyUSB" };
  const plugins = { artnet: { ip }, e131: { ip }, dummy: dummyLights(RESPONDERS), usbserial };
  const olad = await startOlad(bench, plugins, async (ola) => {
    await ola.patch(/Dummy/, block.universe);
    await ola.patch(/Usb Pro/i, SHOW);
    await ola.patch(/E1\.31/, SHOW);
    await ola.patch(/E1\.31/, block.universe, { input: true });
    for (const [port, universe] of [block.universe, SHOW].entries()) {
      await ola.patch(/ArtNet/, universe, { port, input: true });
      await until(async () => (await ola.discover(universe)).length > 0, "olad to find its fixtures");
    }
  });
  const web = {
    port: 9090,
    paths: ["/json/server_stats", `/json/rdm/uids?id=${block.universe}`, `/get_dmx?u=${SHOW}`],
  };
  return {
    to: { address: ip, lights: block, realFixture: REAL_FIXTURE, web },
    steps: STEPS.filter(({ inOla }) => inOla),
    otherOutputs: () => [],
    [Symbol.asyncDispose]: olad[Symbol.asyncDispose],
  };
}

/** A repeat of a look does not end a gap. Takes nanoseconds, and gives milliseconds in order. */
function firstOfEach(arrivals: Iterable<[look: unknown, atNs: unknown]>): number[] {
  const looks = Map.groupBy(arrivals, ([look]) => look).values();
  return Array.from(looks, ([first]) => Number(first?.[1]) / 1e6).sort((a, b) => a - b);
}

/** A gap that began before the flood ended counts whole. */
function longestGap(arrivals: number[], { fromMs, toMs }: Result): number {
  const times = [
    fromMs,
    ...arrivals.filter((at) => at > fromMs && at < toMs),
    arrivals.find((at) => at >= toMs) ?? toMs,
  ];
  return Math.max(...times.slice(1).map((at, index) => at - (times[index] ?? at)));
}

async function trial(bench: Bench, start: (bench: Bench, usbPro: Interface) => Promise<Running>) {
  using onDesk = await startGenerator(bench.desk, bench.deskAddress, `${BROKER_PORT}`);
  using onNode = await startGenerator(bench.node);
  using usbPro = await startInterface(bench, REAL_FIXTURE.uid);
  await using contestant = await start(bench, usbPro);
  const { to } = contestant;
  const show = { from: bench.deskAddress, to: to.address, universe: SHOW, universes: 1, rate: FRAME_RATE };
  const desk = bench.desk.spawn([
    bench.program("dmx-load"),
    ...asWords({ ...show, frames: LONGEST_SHOW_S * FRAME_RATE }),
  ]);
  using _desk = { [Symbol.dispose]: () => desk.child.kill() };
  const seconds = bench.quick ? 0.5 : 1.2;
  await Bun.sleep(1000);

  const measured = new Map<string, { span: Result; sacn: number[] }>();
  async function measure(title: string, flood: () => Promise<Result>) {
    const stopSink = await startSacnSink(bench, { universe: SHOW, universes: 1 });
    const span = await flood();
    measured.set(title, { span, sacn: firstOfEach((await stopSink()).map(([, frame, atNs]) => [frame, atNs])) });
  }
  await measure(NO_FLOOD, async () => ({
    fromMs: monotonicMs(),
    toMs: await Bun.sleep(1000 * seconds).then(monotonicMs),
  }));
  for (const { name, title, limit, messages, route, unanswered } of contestant.steps) {
    const before = unanswered ? await contestant.packetsReceived?.() : undefined;
    const generator = ["tcp", "pty"].includes(route(to, messages).by) ? onNode : onDesk;
    await measure(title, () => generator.send({ name, messages, seconds, to }));
    if (before === undefined) continue;
    const handled = Number(await contestant.packetsReceived?.()) - before;
    ensure(handled >= limit, `only ${handled} packets were handled of the flood of ${title}`);
  }

  const outputs = [firstOfEach(await usbPro.arrivals()), ...contestant.otherOutputs()];
  const gaps = Array.from(measured, ([title, { span, sacn }]) => {
    const each = [sacn, ...outputs].map((arrivals) => longestGap(arrivals, span));
    return [title, Math.max(...each)] as const;
  });
  return Object.fromEntries(gaps);
}

export const flood: Scenario = {
  about: "The longest gap between frames on any output, while each listener is flooded",
  async run(bench) {
    const figure = await alternate(bench, 2, {
      footlight: () => trial(bench, startOurs),
      ola: () => trial(bench, startOla),
    });
    return [{ title: NO_FLOOD, inOla: true }, ...STEPS].map(
      ({ title, inOla }): Row => ({
        measure: title === NO_FLOOD ? `The longest gap between frames on any output: ${title}` : `The same: ${title}`,
        unit: "ms",
        footlight: figure("footlight", title),
        against: inOla ? { name: "OLA", rounds: figure("ola", title) } : undefined,
        target: { of: "every round", is: "at most", limit: 50 },
      }),
    );
  },
};
