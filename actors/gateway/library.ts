import type { InferInput } from "valibot";
import { loadConfigFile, withoutFile } from "../../config/file.ts";
import { checkConfig, type configSchema } from "../../config/schema.ts";
import type { DigitalInputs } from "../../models/api/hardware.ts";
import type { Model } from "../../models/api/model.ts";
import type { Responder } from "../../models/api/responder.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { Simulation } from "../bus/lease.ts";
import { createLog, type LogLevel } from "../runtime/log.ts";
import { createServices } from "../runtime/services.ts";
import { RunningGateway } from "./gateway.ts";
import { ResponderHandles } from "./responder-handles.ts";

/** The keys of a `[[responder]]` table. A program may give the model itself. */
export type ResponderConfig = { model: string | Model } & Record<string, unknown>;

/** The config file's keys as an object. Relative paths start at the working directory; with no `state`, nothing is stored. */
export type GatewayConfig = Omit<InferInput<typeof configSchema>, "responder"> & { responder?: ResponderConfig[] };

export interface GatewayOptions {
  /** The least level that is logged, to standard error. Default "warn". */
  logLevel?: LogLevel;
}

/** A running gateway. A UID may be given as text. What these return goes by that UID, and outlives a reload. */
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
  /** Changes only what differs. If the new config cannot run, this rejects and nothing has changed. */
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
  const handles = new ResponderHandles(running.rig);
  const stop = () => running.stop().finally(() => log.flush());
  return {
    get serving() {
      return running.descriptions;
    },
    get uids() {
      return [...running.rig.responders.keys()].sort((a, b) => a - b);
    },
    responder: (uid) => handles.responder(uid),
    inputs: (uid) => handles.inputs(uid),
    simulation: (uid) => handles.simulation(uid),
    reload: async (next) => void (await running.reload(() => load(next))),
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
