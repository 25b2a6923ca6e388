import type { InferInput } from "valibot";
import { FootlightError } from "../../base/error.ts";
import { loadConfigFile, withoutFile } from "../../config/file.ts";
import { checkConfig, type configSchema } from "../../config/schema.ts";
import type { DigitalInputs } from "../../models/api/hardware.ts";
import type { Model } from "../../models/api/model.ts";
import type { Responder } from "../../models/api/responder.ts";
import { formatUid, parseUid, type Uid } from "../../protocol/rdm/uid.ts";
import type { Simulation } from "../bus/lease.ts";
import { createLog, type LogLevel } from "../runtime/log.ts";
import { createServices } from "../runtime/services.ts";
import { RunningGateway } from "./gateway.ts";

/** The keys of a `[[responder]]` table. A program may give the model itself. */
export type ResponderConfig = { model: string | Model } & Record<string, unknown>;

/** The config file's keys as an object. Relative paths start at the working directory; with no `state`, nothing is stored. */
export type GatewayConfig = Omit<InferInput<typeof configSchema>, "responder"> & { responder?: ResponderConfig[] };

export interface GatewayOptions {
  /** The least level that is logged, to standard error. Default "warn". */
  logLevel?: LogLevel;
}

/** A running gateway. A UID may be given as text. What these return belongs to one responder, which a reload may replace. */
export interface Gateway extends AsyncDisposable {
  /** A line for each thing served, such as "Art-Net on 127.0.0.1:6454". */
  readonly serving: readonly string[];
  /** Every responder, in ascending order. */
  readonly uids: readonly Uid[];
  /** A responder as its model sees it. */
  responder(uid: Uid | string): Responder;
  /** A responder's contact inputs: the scanned image, a fresh read, or changes. */
  inputs(uid: Uid | string): DigitalInputs;
  /** The far side of a responder whose `spi` is "simulated". */
  simulation(uid: Uid | string): Simulation;
  /** Changes only what differs. If the new config cannot run, this rejects and the old one stays. */
  reload(config: GatewayConfig | string): Promise<void>;
  stop(): Promise<void>;
}

async function load(config: GatewayConfig | string) {
  if (typeof config === "string") return loadConfigFile(config);
  return withoutFile(await checkConfig(config, process.cwd()));
}

/** Starts a gateway from a config, or the path of a config file. Rejects with a FootlightError that names the cause. */
export async function startGateway(
  config: GatewayConfig | string,
  { logLevel = "warn" }: GatewayOptions = {},
): Promise<Gateway> {
  const log = createLog({ level: logLevel, format: "text" });
  const first = await load(config);
  const running = await RunningGateway.start(first.config, createServices({ log })).catch(first.rejectWithLine);
  const refuse = (uid: Uid | string, problem: string): never => {
    throw new FootlightError("input", `${typeof uid === "string" ? uid : formatUid(uid)} ${problem}`);
  };
  const find = (uid: Uid | string) =>
    running.rig.responders.get(typeof uid === "string" ? (parseUid(uid) ?? -1) : uid) ??
    refuse(uid, "is not a responder of this gateway");
  const stop = () => running.stop().finally(() => log.flush());
  return {
    get serving() {
      return running.descriptions;
    },
    get uids() {
      return [...running.rig.responders.keys()].sort((a, b) => a - b);
    },
    responder: (uid) => find(uid).root.view,
    inputs: (uid) => find(uid).lease?.openedInputs ?? refuse(uid, "has no inputs"),
    simulation: (uid) => find(uid).lease?.simulation ?? refuse(uid, "is not on the simulator"),
    async reload(next) {
      const { config, rejectWithLine } = await load(next);
      await running.reload(config).catch(rejectWithLine);
    },
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
