import type { NetworkConfig } from "../../config/network.ts";
import type { OutputConfig } from "../../config/output.ts";
import type { GatewayPart, RunningPart } from "../universes/gateway-part.ts";
import type { PartContext } from "../universes/part-context.ts";

/** What an output runs on. A reload restarts it when these change, and no other output notices. */
export interface OutputKeys<Config extends OutputConfig = OutputConfig> {
  output: Config;
  /** Only network outputs are given these. */
  source?: { interface: NetworkConfig["interface"]; name: string };
}

export interface OutputActivity {
  /** "idle": it works, but has no levels to send. "down": it cannot send, and health says why under its `outputId`. */
  state: "sending" | "idle" | "down";
  /** Frames sent since it started. */
  frames: number;
  /** Fixtures found, on a line that carries RDM. */
  fixtures?: number;
  /** What the interface says of itself, such as its model and firmware. */
  detail?: string;
  /** Why it is down, if health does not say. */
  problem?: string;
}

export interface RunningOutput extends RunningPart {
  activity(): OutputActivity;
}

/** One `[[output]]` is one part of the gateway. */
export type OutputPart<Config extends OutputConfig = OutputConfig> = GatewayPart<
  OutputKeys<Config>,
  PartContext,
  RunningOutput
>;

/** An output as the web page and the commands show it. */
export type OutputStatus = OutputActivity & Pick<OutputConfig, "name" | "via" | "universe" | "on_loss">;

/** An output's line in the banner. */
export const describeOutput = ({ universe, name }: OutputConfig) => `Universe ${universe} out on ${name}`;
