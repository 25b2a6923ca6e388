// The root or a sub-device, with what it first said of itself. Each thing is read once, by the first check that needs it.
import { NO_BYTES, toHex } from "../../base/bytes.ts";
import { parameterByPid } from "../../protocol/rdm/catalogue.ts";
import { type Fields, field, type Values } from "../../protocol/rdm/fields.ts";
import { CommandClass, formatPid, MAX_DATA_SIZE, ROOT_DEVICE } from "../../protocol/rdm/message.ts";
import { defineParameter, isManufacturerPid, type Operation, type Parameter } from "../../protocol/rdm/parameter.ts";
import { type Description, fieldOfDescription } from "../../protocol/rdm/parameter-description.ts";
import { parameterOfMetadata } from "../../protocol/rdm/parameter-metadata.ts";
import * as rdm from "../../protocol/rdm/parameters/index.ts";
import { isSafeSetting } from "../rig/settings.ts";
import type { Answer } from "./answer.ts";
import type { Asker } from "./asker.ts";
import { leastOf } from "./data-rules.ts";
import { Unusable } from "./findings.ts";

/** An answer's values, with the answer. */
export type Reading<Response extends Fields> = Values<Response> & { answer: Answer };
export type Readable<Request extends Fields = Fields, Response extends Fields = Fields> = Parameter<
  Operation<Request, Response>
>;

/** Every device answers these, listed or not. */
export const REQUIRED: readonly Parameter[] = [rdm.DEVICE_INFO, rdm.SOFTWARE_VERSION_LABEL, rdm.IDENTIFY_DEVICE];
/** A device answers these if it has any use for them, and a root does not list them either. */
export const REQUIRED_IF_USED: readonly Parameter[] = [
  rdm.SUPPORTED_PARAMETERS,
  rdm.PARAMETER_DESCRIPTION,
  rdm.DMX_START_ADDRESS,
];
export const MAX_MAKERS_PIDS = 256;

/** Undefined where the work meets an answer that cannot be used. */
export const ifUsable = <Result>(work: Promise<Result>): Promise<Result | undefined> =>
  work.catch((error) => {
    if (!(error instanceof Unusable)) throw error;
    return undefined;
  });

/** What PARAMETER_DESCRIPTION tells of a PID. It cannot tell of a GET that takes data. */
function parameterOfDescription(told: Description): Parameter {
  const fields = { value: fieldOfDescription(told) ?? field.bytes({ max: MAX_DATA_SIZE }) };
  return defineParameter({
    name: formatPid(told.pid),
    pid: told.pid,
    get: told.commandClass === "set" ? undefined : { response: fields },
    set: told.commandClass === "get" ? undefined : { request: fields },
  });
}

export class Device {
  /** PIDs with a fault that would show in every other check of them. Those checks leave them out. */
  readonly spoiled = new Set<number>();
  /** PIDs that it answers without listing them. */
  readonly unlisted = new Set<number>();
  readonly root: Device;
  readonly #answers = new Map<string, Promise<Answer>>();
  #parameters: Promise<Parameter[]> | undefined;

  constructor(
    readonly asker: Asker,
    readonly subDevice = ROOT_DEVICE,
    root?: Device,
  ) {
    this.root = root ?? this;
  }

  get(pid: number, data = NO_BYTES): Promise<Answer> {
    return this.asker.ask({ pid, data, subDevice: this.subDevice });
  }

  set(pid: number, data = NO_BYTES): Promise<Answer> {
    return this.asker.ask({ commandClass: CommandClass.SET, pid, data, subDevice: this.subDevice });
  }

  /** The first answer that this GET had. */
  first(pid: number, data = NO_BYTES): Promise<Answer> {
    return this.#answers.getOrInsertComputed(`${pid} ${toHex(data)}`, () => this.get(pid, data));
  }

  /** The values of the first answer. Throws Unusable for a NACK. */
  async read<Request extends Fields, Response extends Fields>(
    parameter: Readable<Request, Response>,
    values = {} as Values<Request>,
  ) {
    return readingOf(parameter, await this.first(parameter.pid, parameter.get.request.encode(values)));
  }

  /** The values as they are now. */
  async reread<Request extends Fields, Response extends Fields>(
    parameter: Readable<Request, Response>,
    values = {} as Values<Request>,
  ) {
    return readingOf(parameter, await this.get(parameter.pid, parameter.get.request.encode(values)));
  }

  /** As `read`, but undefined if the device does not have the PID. */
  async readIfListed<Response extends Fields>(parameter: Readable<Record<never, never>, Response>) {
    return (await this.has(parameter)) ? this.read(parameter) : undefined;
  }

  /** Undefined if the list cannot be read. A device with only the required PIDs need not have one. */
  async listed(): Promise<readonly number[] | undefined> {
    const answer = await ifUsable(this.first(rdm.SUPPORTED_PARAMETERS.pid));
    if (answer?.isAck) return rdm.SUPPORTED_PARAMETERS.get.response.read(answer.data)?.pids;
    return answer?.isNack("UNKNOWN_PID") ? [] : undefined;
  }

  async makersPids(): Promise<number[]> {
    const pids = [...new Set(await this.listed())].filter((pid) => isManufacturerPid(pid) && !this.spoiled.has(pid));
    return pids.slice(0, MAX_MAKERS_PIDS);
  }

  async has({ pid }: Pick<Parameter, "pid">): Promise<boolean> {
    if (this.spoiled.has(pid)) return false;
    if (REQUIRED.some((each) => each.pid === pid) || this.unlisted.has(pid)) return true;
    if (pid === rdm.DMX_START_ADDRESS.pid) return ((await ifUsable(this.read(rdm.DEVICE_INFO)))?.footprint ?? 0) > 0;
    if (pid === rdm.PARAMETER_DESCRIPTION.pid) return this.root === this && (await this.makersPids()).length > 0;
    const listed = (await this.listed()) ?? [];
    return pid === rdm.SUPPORTED_PARAMETERS.pid ? listed.length > 0 : listed.includes(pid);
  }

  /** The root describes its sub-devices' PIDs too. */
  describe(pid: number) {
    return ifUsable(this.root.read(rdm.PARAMETER_DESCRIPTION, { pid }));
  }

  async metadata(pid: number) {
    return (await this.root.has(rdm.METADATA_JSON)) ? ifUsable(this.root.read(rdm.METADATA_JSON, { pid })) : undefined;
  }

  /** The PIDs that it has and that may be read, as we define them or as it describes them. */
  async parameters(): Promise<Parameter[]> {
    this.#parameters ??= this.#define();
    return (await this.#parameters).filter(({ pid }) => !this.spoiled.has(pid));
  }

  /** Data for a GET that the device is likely to accept. */
  async argument({ pid, get }: Parameter): Promise<Uint8Array> {
    if (!get) return NO_BYTES;
    const { request } = get;
    const [name, another] = isManufacturerPid(pid) ? [] : Object.keys(request.fields);
    let value: number | undefined;
    if (name === "pid") [value] = await this.makersPids();
    if (name === "interface")
      value = (await ifUsable(this.readIfListed(rdm.LIST_INTERFACES)))?.interfaces[0]?.interface;
    if (name === "endpoint") value = (await ifUsable(this.readIfListed(rdm.ENDPOINT_LIST)))?.endpoints[0]?.endpoint;
    return name && !another && value !== undefined ? request.encode({ [name]: value } as Values) : leastOf(request);
  }

  async #define(): Promise<Parameter[]> {
    const required = [...REQUIRED, ...REQUIRED_IF_USED].map(({ pid }) => pid);
    const found: Parameter[] = [];
    for (const pid of [...new Set([...required, ...((await this.listed()) ?? [])])].sort((a, b) => a - b)) {
      const standard = parameterByPid(pid);
      if (standard && this.asker.guard.mayGet(pid) && (await this.has(standard))) found.push(standard);
    }
    for (const pid of await this.makersPids()) {
      const [told, metadata] = [await this.describe(pid), await this.metadata(pid)];
      const parameter = (metadata && parameterOfMetadata(pid, metadata.json)) ?? (told && parameterOfDescription(told));
      if (!parameter) continue;
      const isRead = parameter.get?.request.size.max === 0 && (await ifUsable(this.first(pid)))?.isAck;
      const isHarmless = told?.description.trim() && isSafeSetting({ pid, name: told.description });
      if (isRead && isHarmless && (!parameter.set || isReadBack(parameter))) this.asker.guard.harmless.add(pid);
      found.push(parameter);
    }
    return found;
  }
}

/** Whether a GET answers with what a SET takes, and perhaps more after it. */
export function isReadBack({ get, set }: Parameter): boolean {
  const [told, taken] = [Object.keys(get?.response.fields ?? {}), Object.keys(set?.request.fields ?? {})];
  return taken.length > 0 && taken.every((name, index) => told[index] === name);
}

function readingOf<Request extends Fields, Response extends Fields>(
  { get }: Readable<Request, Response>,
  answer: Answer,
): Reading<Response> {
  const values = answer.isAck ? get.response.read(answer.data) : undefined;
  if (!values) throw new Unusable(answer);
  return { ...values, answer };
}
