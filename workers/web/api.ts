import type { Remote } from "comlink";
import * as v from "valibot";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { fewAtATime, readInSlices } from "./asking.ts";
import { HttpError } from "./auth.ts";
import { decodeExchange } from "./decode.ts";
import { FixtureTable } from "./fixture-table.ts";
import type { LoadIn } from "./load-in/load-in.ts";
import type { Batch, DecodedExchange, GatewayView, HeardSource, InventoryEntry, RigFinding } from "./messages.ts";
import type { StagePlan } from "./plan/stage-plan.ts";

/** How many fixtures or universes one path may name. */
export const MAX_NAMED = 64;

/** A path that can be read, or watched. */
export interface Reading {
  everyMs: number;
  read(query: URLSearchParams): Promise<unknown>;
}

/** A path that can only be watched. It is recorded from the first `take` until `end`. */
export interface Stream {
  /** The key of the query that names its subject, if it needs one. */
  subject?: string;
  take(subject: string): Promise<Batch<unknown>>;
  end(subject: string): Promise<void>;
  /** Whether its last item is the present state, which a watcher must have even if it missed the rest. */
  keepsLast: boolean;
}

export interface Api {
  readings: Map<string, Reading>;
  streams: Map<string, Stream>;
  orders: Map<string, (body: unknown) => Promise<unknown>>;
  /** Uploads and downloads, which are not JSON. */
  answerFile(request: Request, query: URLSearchParams): Promise<Response>;
}

const whole = (min: number, max: number) => v.pipe(v.number(), v.integer(), v.minValue(min), v.maxValue(max));
const digits = (min: number, max: number) => v.pipe(v.string(), v.digits(), v.transform(Number), whole(min, max));
const UNIVERSES = v.array(digits(0, 32_767));
const typed = v.pipe(v.union([v.string(), v.number(), v.boolean()]), v.transform(String));

const RDM = v.strictObject({
  fixture: v.string(),
  action: v.picklist(["get", "set"]),
  parameter: v.string(),
  values: v.optional(v.record(v.string(), typed), {}),
});
const INPUT = v.strictObject({ fixture: v.string(), pin: whole(0, 15), on: v.boolean() });
const FADER_LEVELS = v.nullable(v.record(v.pipe(digits(1, UNIVERSE_SIZE), v.transform(String)), whole(0, 255)));
const FADERS = v.strictObject({ universe: whole(0, 32_767), levels: FADER_LEVELS });
const FIXTURE_FADERS = v.strictObject({ fixture: v.string(), levels: FADER_LEVELS });
const STRIP_COLOUR = v.strictObject({
  fixture: v.string(),
  colour: v.pipe(v.string(), v.regex(/^[\da-f]{6}$/i, 'give six hexadecimal digits, such as "ff8000"')),
});

const DISMISS = v.union(
  [v.strictObject({ fixture: v.string() }), v.strictObject({ all: v.literal(true) })],
  'give "fixture" with a UID, or "all": true',
);

/** Joins what each universe hears into one row for each sender and priority. */
function bySender(sources: (Omit<HeardSource, "universes"> & { universe: number })[]): HeardSource[] {
  return Array.from(Map.groupBy(sources, ({ name, priority }) => `${priority} ${name}`).values(), (heard) => ({
    name: heard[0]?.name ?? "",
    priority: heard[0]?.priority ?? 0,
    universes: [...new Set(heard.map(({ universe }) => universe))],
    rate: heard.reduce((sum, { rate }) => sum + rate, 0),
  })).sort((a, b) => a.name.localeCompare(b.name));
}

/** The recent RDM traffic, oldest first. Each slice is older than the last, so this ends however fast more comes. */
async function readHistory(gateway: Remote<GatewayView>): Promise<DecodedExchange[]> {
  const history: DecodedExchange[] = [];
  for (;;) {
    const slice = await gateway.earlierTraffic(history.at(-1)?.number ?? Number.POSITIVE_INFINITY);
    if (slice.length === 0) return history.reverse();
    history.push(...slice.map(decodeExchange));
  }
}

export function checked<Schema extends v.GenericSchema>(
  schema: Schema,
  input: unknown,
  what = "body",
): v.InferOutput<Schema> {
  const { output, issues } = v.safeParse(schema, input);
  if (issues)
    throw new HttpError(400, `${what === "body" ? (v.getDotPath(issues[0]) ?? what) : what}: ${issues[0].message}`);
  return output;
}

function required(query: URLSearchParams, name: string): string {
  const value = query.get(name);
  if (!value) throw new HttpError(400, `the query needs ${name}=`);
  return value;
}

function listed(query: URLSearchParams, name: string): string[] {
  const items = required(query, name).split(",");
  if (items.length > MAX_NAMED) throw new HttpError(400, `${name} takes at most ${MAX_NAMED}`);
  return items;
}

/** The routes of docs/reference/api.md. */
export function createApi(gateway: Remote<GatewayView>): Api {
  const table = new FixtureTable(gateway);

  async function outputs(query: URLSearchParams) {
    const ids = listed(query, "fixtures");
    const answers = await fewAtATime(ids, (few) => gateway.outputs(few, ids.length === 1));
    return Object.assign({}, ...answers.map((json) => JSON.parse(json)));
  }

  async function levels(query: URLSearchParams) {
    const universes = checked(UNIVERSES, listed(query, "universes"), "universes");
    const answers = await fewAtATime(universes, (few) => gateway.levels(few));
    return answers
      .flat()
      .map((each) => ({ ...each, levels: [...each.levels], faders: each.faders && [...each.faders] }));
  }

  let readingFindings: Promise<RigFinding[]> | undefined;

  /** One at a time, since the dispatch thread keeps one list to hand over. */
  function findings() {
    readingFindings ??= readInSlices<RigFinding>((from) => gateway.findings(from)).finally(() => {
      readingFindings = undefined;
    });
    return readingFindings;
  }

  async function inventory(query: URLSearchParams): Promise<InventoryEntry[]> {
    // As a look at the rig does, this keeps the fixtures being read.
    const rows = await table.read();
    const ids = query.has("fixtures")
      ? listed(query, "fixtures")
      : rows.flatMap(({ id, real }) => (real && !id.includes("/") ? id : []));
    return (await fewAtATime(ids, (few) => gateway.inventory(few))).flatMap((json) => JSON.parse(json));
  }

  function chart(query: URLSearchParams) {
    const name = required(query, "name");
    return gateway.chart(name).catch(() => table.read().then(() => gateway.chart(name)));
  }

  let loadingTasks: Promise<LoadIn> | undefined;

  function loadIn(): Promise<LoadIn> {
    loadingTasks ??= import("./load-in/load-in.ts").then(({ LoadIn }) => new LoadIn(gateway, table));
    return loadingTasks;
  }

  let loadingPlan: Promise<StagePlan> | undefined;

  function stagePlan(): Promise<StagePlan> {
    loadingPlan ??= import("./plan/stage-plan.ts").then(({ StagePlan }) => new StagePlan(gateway, table));
    return loadingPlan;
  }

  const answerFile: Api["answerFile"] = async (request, query) =>
    (await import("./load-in/files.ts")).answerFile(await loadIn(), request, query);

  const readings: Record<string, Reading> = {
    "/api/status": { everyMs: 500, read: () => gateway.status() },
    "/api/ignored": { everyMs: 1000, read: () => gateway.ignored() },
    "/api/sources": { everyMs: 1000, read: async () => bySender(JSON.parse(await gateway.sources())) },
    "/api/log": { everyMs: 1000, read: () => gateway.log() },
    "/api/history": { everyMs: 1000, read: () => readHistory(gateway) },
    "/api/metrics": { everyMs: 1000, read: () => gateway.metrics() },
    "/api/fixtures": { everyMs: 100, read: () => table.read() },
    "/api/findings": { everyMs: 1000, read: findings },
    "/api/inventory": { everyMs: 1000, read: inventory },
    "/api/load-in": { everyMs: 200, read: async () => (await loadIn()).state() },
    "/api/comparison": { everyMs: 200, read: async () => (await loadIn()).comparison },
    "/api/outputs": { everyMs: 66, read: outputs },
    "/api/plan": { everyMs: 500, read: async () => (await stagePlan()).plan() },
    "/api/plan-colours": { everyMs: 66, read: async () => (await stagePlan()).colours() },
    "/api/parameters": { everyMs: 15_000, read: (query) => gateway.parameters(required(query, "fixture")) },
    "/api/levels": { everyMs: 100, read: levels },
    "/api/tests": { everyMs: 500, read: () => gateway.tests() },
    "/api/shows": { everyMs: 1000, read: () => gateway.shows() },
    "/api/playback": { everyMs: 200, read: () => gateway.playing() },
    "/api/actors": { everyMs: 1000, read: () => gateway.actors() },
    // The scan of the fixtures finds the models that a program has added.
    "/api/charts": { everyMs: 5000, read: () => table.read().then(() => gateway.charts()) },
    "/api/chart": { everyMs: 15_000, read: chart },
  };
  const streams: Record<string, Stream> = {
    "/api/steps": {
      subject: "actor",
      take: (actor) => gateway.takeSteps(actor),
      end: (actor) => gateway.endSteps(actor),
      keepsLast: true,
    },
    "/api/traffic": {
      take: () => gateway.takeTraffic().then(({ items, skipped }) => ({ items: items.map(decodeExchange), skipped })),
      end: () => gateway.endTraffic(),
      keepsLast: false,
    },
  };
  const orders: Record<string, (body: unknown) => Promise<unknown>> = {
    async "/api/rdm"(body) {
      const order = checked(RDM, body);
      return gateway.rdm(order).finally(() => order.action === "set" && table.expire());
    },
    "/api/test": async (body) => ({ tests: await gateway.test(body) }),
    "/api/play": (body) => gateway.playback("play", body),
    "/api/release": (body) => gateway.playback("release", body),
    "/api/look": (body) => gateway.playback("look", body),
    "/api/record": (body) => gateway.playback("record", body),
    "/api/stop-recording": async (body) => gateway.playback("stopRecording", checked(v.strictObject({}), body)),
    async "/api/reload"(body) {
      checked(v.strictObject({}), body);
      return gateway.reload().finally(() => table.expire());
    },
    async "/api/dismiss"(body) {
      const order = checked(DISMISS, body);
      return gateway.dismiss("fixture" in order ? order.fixture : undefined).finally(() => table.expire());
    },
    async "/api/load-in"(body) {
      const [tasks, { ORDER }] = await Promise.all([loadIn(), import("./load-in/orders.ts")]);
      tasks.order(checked(ORDER, body));
      return tasks.state();
    },
    async "/api/input"(body) {
      const { fixture, pin, on } = checked(INPUT, body);
      await gateway.setInput(fixture, pin, on);
    },
    async "/api/release-osc"(body) {
      checked(v.strictObject({}), body);
      await gateway.releaseOsc();
    },
    async "/api/faders"(body) {
      const has = (key: string) => Object.hasOwn(Object(body), key);
      if (has("fixture")) return gateway.setFixtureFaders(checked(has("colour") ? STRIP_COLOUR : FIXTURE_FADERS, body));
      const { universe, levels } = checked(FADERS, body);
      await gateway.setFaders(universe, levels);
    },
  };
  const mapOf = <Value>(routes: Record<string, Value>) => new Map(Object.entries(routes));
  return { readings: mapOf(readings), streams: mapOf(streams), orders: mapOf(orders), answerFile };
}
