import type { AnyValues, Values } from "./fields.ts";
import { ALL_SUB_DEVICES, CommandClass, type RdmRequest, ROOT_DEVICE } from "./message.ts";
import { Nack, nack } from "./nack.ts";
import type { Operation, Parameter } from "./parameter.ts";
import {
  DEVICE_INFO,
  DMX_START_ADDRESS,
  IDENTIFY_DEVICE,
  PARAMETER_DESCRIPTION,
  SOFTWARE_VERSION_LABEL,
  SUPPORTED_PARAMETERS,
} from "./parameters/index.ts";
import { isBroadcast, isDirectedTo, type Uid } from "./uid.ts";

/** The data of an ACK, of any length, or a refusal. */
export type Outcome = Uint8Array | Nack;

/** Returns the response's values, a Nack, or a promise of either. */
export type Handle<Target> = (values: AnyValues, target: Target) => unknown;

export interface TableEntry<Target> {
  readonly parameter: Parameter;
  readonly get?: Handle<Target>;
  readonly set?: Handle<Target>;
}

/** E1.20 requires these of every responder, and forbids a root device to list them. */
const REQUIRED: readonly number[] = [
  SUPPORTED_PARAMETERS,
  PARAMETER_DESCRIPTION,
  DEVICE_INFO,
  SOFTWARE_VERSION_LABEL,
  DMX_START_ADDRESS,
  IDENTIFY_DEVICE,
].map(({ pid }) => pid);

/** The handlers of one model. It holds no state, so it serves all of the model's responders. */
export class HandlerTable<Target> {
  readonly entries: ReadonlyMap<number, TableEntry<Target>>;

  /** A later entry replaces an earlier one for the same PID. Sub-devices must list the required PIDs (E1.37-1). */
  constructor(entries: readonly TableEntry<Target>[], { listRequired = false } = {}) {
    const supported = { parameter: SUPPORTED_PARAMETERS, get: () => ({ pids }) };
    const sorted = [supported, ...entries].sort((a, b) => a.parameter.pid - b.parameter.pid);
    this.entries = new Map(sorted.map((entry) => [entry.parameter.pid, entry]));
    const pids: number[] = [...this.entries.keys()].filter((pid) => listRequired || !REQUIRED.includes(pid));
  }

  run(request: RdmRequest, target: Target): Outcome | Promise<Outcome> {
    const entry = this.entries.get(request.pid);
    if (!entry) return nack("UNKNOWN_PID");
    const isGet = request.commandClass === CommandClass.GET;
    const handle = isGet ? entry.get : entry.set;
    const operation = isGet ? entry.parameter.get : entry.parameter.set;
    if (!handle || !operation) return nack("UNSUPPORTED_COMMAND_CLASS");
    const values = operation.request.decode(request.data);
    if (values instanceof Nack) return values;
    const result = handle(values, target);
    return result instanceof Promise ? result.then(outcomeOf.bind(undefined, operation)) : outcomeOf(operation, result);
  }
}

function outcomeOf(operation: Operation, result: unknown): Outcome {
  return result instanceof Nack ? result : operation.response.encode(result as Values);
}

/** A responder as the dispatcher sees it. */
export interface Addressee<Target> {
  readonly uid: Uid;
  readonly table: HandlerTable<Target>;
  readonly subDeviceTable: HandlerTable<Target> | undefined;
  /** The highest sub-device number. */
  readonly subDeviceCount: number;
  /** Lower numbers that no sub-device has. */
  readonly absentSubDevices?: readonly number[];
  /** What handlers are given for the root (0) or a sub-device. */
  target(subDevice: number): Target;
}

/**
 * Runs a GET or SET. Undefined means that the request was not acted on. A broadcast SET has an outcome too, since the
 * caller must know whether it was refused, but see `isAnswered`.
 */
export function dispatch<Target>(
  request: RdmRequest,
  addressee: Addressee<Target>,
): Outcome | Promise<Outcome> | undefined {
  const { destination, commandClass, subDevice } = request;
  if (!isDirectedTo(destination, addressee.uid) || commandClass === CommandClass.DISCOVERY) return undefined;
  const isGet = commandClass === CommandClass.GET;
  if (isGet && isBroadcast(destination)) return undefined;
  if (subDevice === ROOT_DEVICE) return addressee.table.run(request, addressee.target(ROOT_DEVICE));

  const { subDeviceTable: table, subDeviceCount: count } = addressee;
  if (subDevice !== ALL_SUB_DEVICES || isGet) {
    return table && subDevice <= count && !addressee.absentSubDevices?.includes(subDevice)
      ? table.run(request, addressee.target(subDevice))
      : nack("SUB_DEVICE_OUT_OF_RANGE");
  }
  if (!table || count === 0) return addressee.table.run(request, addressee.target(ROOT_DEVICE));
  return runOnAll(request, addressee, table);
}

function runOnAll<Target>(request: RdmRequest, addressee: Addressee<Target>, table: HandlerTable<Target>) {
  const { subDeviceCount: count, absentSubDevices: absent } = addressee;
  const numbers = Array.from({ length: count }, (_, index) => index + 1).filter((number) => !absent?.includes(number));
  const outcomes = numbers.map((number) => table.run(request, addressee.target(number)));
  return outcomes.some((outcome) => outcome instanceof Promise)
    ? Promise.all(outcomes).then(firstNack)
    : firstNack(outcomes as Outcome[]);
}

const firstNack = (outcomes: Outcome[]): Outcome =>
  outcomes.reduce((kept, next) => (kept instanceof Nack ? kept : next));

export const isAnswered = (request: RdmRequest): boolean => !isBroadcast(request.destination);
