import type { AnyEventObject, AnyStateMachine } from "xstate";
import { responderMachine, subDeviceMachine, withModelChart } from "../../machines/responder.ts";
import type { Model } from "../../models/api/model.ts";
import { FOR_EVER } from "../../models/api/responder.ts";
import { type Handle, HandlerTable, type TableEntry } from "../../protocol/rdm/dispatcher.ts";
import type { Parameter } from "../../protocol/rdm/parameter.ts";
import { InitialSnapshotCache } from "./initial-snapshot-cache.ts";
import { standardParameters } from "./standard/index.ts";
import type { DeviceView } from "./view.ts";

/** A model made ready to run, once for all of its responders. */
export interface CompiledModel {
  table: HandlerTable<DeviceView>;
  /** As drawn: its guards and actions are not yet bound to any responder. */
  chart: AnyStateMachine;
  initialSnapshots: InitialSnapshotCache;
  /** For a device whose model's own chart keeps failing. */
  withoutOwnChart(): InitialSnapshotCache;
  subDevices: CompiledModel | undefined;
}

type ChartArguments = { context: { responder: DeviceView }; event: AnyEventObject };
type Implementations<Result> = Record<string, (responder: DeviceView, event: AnyEventObject) => Result>;

/** What the responder chart's guards and delays mean, from one of the two fall-back settings. */
function fallbackLogic(mode: "startup" | "fail") {
  const of = ({ settings }: DeviceView) => settings[`${mode}Mode`];
  const guards: Implementations<boolean> = {
    [`${mode}TimesOut`]: (responder) => of(responder).delayTenths !== FOR_EVER,
    [`${mode}HasScene`]: (responder) => of(responder).level > 0,
    [`${mode}SceneEnds`]: (responder) => of(responder).holdTenths !== FOR_EVER,
  };
  const delays: Implementations<number> = {
    [`${mode}Delay`]: (responder) => of(responder).delayTenths * 100,
    [`${mode}Hold`]: (responder) => of(responder).holdTenths * 100,
  };
  return { guards, delays };
}

/** A model's function that throws is logged, and the chart goes on with `fallback`. */
function bind<Result>(implementations: Implementations<Result> | undefined, fallback: Result) {
  const bound = Object.entries(implementations ?? {}).map(([name, run]) => [
    name,
    ({ context: { responder }, event }: ChartArguments) =>
      responder.device.attempt(name, () => run(responder, event)) ?? fallback,
  ]);
  return Object.fromEntries(bound);
}

function bindChart(chart: AnyStateMachine, model: Model): InitialSnapshotCache {
  const [startup, fail] = [fallbackLogic("startup"), fallbackLogic("fail")];
  const flashes = () => model.output !== undefined;
  const failHolds = ({ settings }: DeviceView) => settings.failMode.delayTenths === FOR_EVER;
  const bound = {
    guards: bind({ flashes, failHolds, ...startup.guards, ...fail.guards, ...model.guards }, false),
    delays: bind({ ...startup.delays, ...fail.delays, ...model.delays }, 0),
    actions: bind<unknown>(model.actions, undefined),
  };
  return new InitialSnapshotCache(chart, bound, model.chart?.config.context ?? {});
}

function guarded(entry: TableEntry<DeviceView>, { refuseSet }: Model): TableEntry<DeviceView> {
  const { parameter, set } = entry;
  if (!set || !refuseSet) return entry;
  const checked: Handle<DeviceView> = (values, responder) =>
    refuseSet(responder.root, parameter) ?? set(values, responder);
  return { ...entry, set: checked };
}

function compileDevice(model: Model, root: Model, isRoot: boolean): CompiledModel {
  const own = (model.parameters ?? []).map((entry) => entry() as TableEntry<DeviceView>);
  const declared: Parameter[] = own.map(({ parameter }) => parameter);
  const standard = standardParameters({ model, isRoot, declared }).map((entry) => entry() as TableEntry<DeviceView>);
  const [base, id] = isRoot ? [responderMachine, "responder"] : [subDeviceMachine, "subDevice"];
  const chart = withModelChart(base, id, model.chart);
  return {
    table: new HandlerTable(
      [...standard, ...own].map((entry) => guarded(entry, root)),
      { listRequired: !isRoot },
    ),
    chart,
    initialSnapshots: bindChart(chart, model),
    withoutOwnChart: () => bindChart(withModelChart(base, id), model),
    subDevices: isRoot && model.subDevices ? compileDevice(model.subDevices.model, root, false) : undefined,
  };
}

const compiled = new WeakMap<Model, CompiledModel>();

export function compileModel(model: Model): CompiledModel {
  const known = compiled.get(model) ?? compileDevice(model, model, true);
  compiled.set(model, known);
  return known;
}
