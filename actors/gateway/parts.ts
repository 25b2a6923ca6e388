import type { Config } from "../../config/schema.ts";
import { inputId } from "../../config/sections/input.ts";
import { isNetworkOutput, type OutputKind, outputId } from "../../config/sections/output.ts";
import type { CuesContext } from "../cues/cues.ts";
import type { OutputKeys, OutputPart } from "../outputs/output.ts";
import type { GatewayPart, RunningPart } from "../parts/part.ts";
import type { WebContext } from "../web/web.ts";

/** All that any part is given. */
export type GatewayContext = CuesContext & WebContext;

export interface PartEntry<Keys = unknown> {
  /** The keys that it runs on, or nothing if the config does not call for it. A reload restarts or updates it when they change. */
  keys(config: Config & { inspect: boolean }): Keys | undefined | false;
  /** Outputs are attached before any other part starts. */
  isOutput?: boolean;
  /** A part is loaded only if it is used, to save memory. */
  load(): Promise<GatewayPart<Keys, GatewayContext, RunningPart>>;
}

const entry = <Keys>(keys: PartEntry<Keys>["keys"], load: PartEntry<NoInfer<Keys>>["load"]): PartEntry => ({
  keys,
  load,
});

/** The parts that a gateway can have one of, in the order of the banner. */
const PARTS: Record<string, PartEntry> = {
  artnet: entry(
    ({ network, gateway }) => ({ network, name: gateway.name }),
    async () => (await import("../transports/artnet/artnet.ts")).artNetPart,
  ),
  sacn: entry(
    ({ sacn, network }) => sacn && { sacn, network },
    async () => (await import("../transports/sacn/sacn.ts")).sacnPart,
  ),
  ddp: entry(
    ({ ddp, network, gateway }) => ddp && { ddp, network, name: gateway.name },
    async () => (await import("../transports/ddp/ddp.ts")).ddpPart,
  ),
  osc: entry(
    ({ osc, network }) => osc && { osc, network },
    async () => (await import("../transports/osc/osc.ts")).oscPart,
  ),
  ola: entry(
    ({ ola, network: { allow, read_only } }) => ola && { listen: ola.listen, allow, read_only },
    async () => (await import("../transports/ola/ola.ts")).olaPart,
  ),
  ola_http: entry(
    ({ ola, network: { allow } }) => ola?.http && { listen: ola.http_listen, allow },
    async () => (await import("../transports/ola/http.ts")).olaHttpPart,
  ),
  rdmnet: entry(
    ({ llrp, rdmnet, network, gateway, sacn }) =>
      (llrp ?? rdmnet) && { rdmnet, network, name: gateway.name, sacnOffset: sacn?.offset ?? 0 },
    async () => (await import("../transports/rdmnet/rdmnet.ts")).rdmnetPart,
  ),
  host: entry(
    ({ host }) => host,
    async () => (await import("../transports/host/host-link.ts")).hostLinkPart,
  ),
  usbpro: entry(
    ({ usbpro }) => usbpro,
    async () => (await import("../transports/usbpro/usb-pro.ts")).usbProPart,
  ),
  playback: entry(
    ({ playback }) => playback,
    async () => (await import("../playback/playback.ts")).playbackPart,
  ),
  cues: entry(
    ({ cue, network }) => cue.length > 0 && { cues: cue, network },
    async () => (await import("../cues/cues.ts")).cuesPart,
  ),
  triggers: entry(
    ({ trigger }) => trigger.length > 0 && trigger,
    async () => (await import("../cues/triggers.ts")).triggersPart,
  ),
  monitor: entry(
    ({ monitor, drawing }) => monitor && { ...monitor, drawingVersion: drawing?.version },
    async () => (await import("../inventory/monitor.ts")).monitorPart,
  ),
  web: entry(
    ({ web }) => web,
    async () => (await import("../web/web.ts")).webPart,
  ),
  inspector: entry(
    ({ inspect }) => inspect && {},
    async () => (await import("../web/web.ts")).inspectorPart,
  ),
};

const loadInput = async () => (await import("../transports/dmx-line/line-input.ts")).lineInputPart;
const loadNetworkOutput = async () => (await import("../outputs/network/network-output.ts")).networkOutputPart;
const loadSerialOutput = async () => (await import("../outputs/serial/serial-output.ts")).serialOutputPart;

const OUTPUTS: Record<OutputKind, () => Promise<OutputPart>> = {
  usbpro: loadSerialOutput,
  "open-dmx": loadSerialOutput,
  uart: loadSerialOutput,
  sacn: loadNetworkOutput,
  artnet: loadNetworkOutput,
};

/** The parts above, and one for each of the config's inputs and outputs, by name. */
export function partsOf({ input: inputs, output: outputs, network }: Config): Record<string, PartEntry> {
  const outputParts = outputs.map((output) => {
    const keys: OutputKeys = isNetworkOutput(output)
      ? { output, interface: network.interface, port: network.port }
      : { output };
    return [outputId(output), { ...entry(() => keys, OUTPUTS[output.via]), isOutput: true }];
  });
  const inputParts = inputs.map((input) => [inputId(input), entry(() => input, loadInput)]);
  return { ...PARTS, ...Object.fromEntries([...inputParts, ...outputParts]) };
}
