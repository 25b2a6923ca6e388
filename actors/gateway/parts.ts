import type { Config } from "../../config/schema.ts";
import type { Cues } from "../cues/cues.ts";
import type { PartContext, RunningPart } from "../universes/part-context.ts";
import type { RunningGateway } from "./gateway.ts";

export interface GatewayPart {
  name: string;
  /** All that it was started with. A reload restarts it only when this changes. */
  depends: unknown;
  start(): Promise<RunningPart>;
  /** Tells one that stays open of the rest of a new config. */
  update?(open: RunningPart): Promise<void>;
}

/** The transports that a config calls for. Each is loaded only if it is used, to save memory. */
export function gatewayParts(config: Config, context: PartContext, running: RunningGateway): GatewayPart[] {
  const { network, sacn, host, usbpro, web, cue, gateway } = config;
  const { rig } = running;
  const inputsOf = (uid: number) => rig.responders.get(uid)?.lease?.openedInputs;
  const doors: (GatewayPart | undefined | false)[] = [
    {
      name: "artnet",
      depends: [network, gateway.name],
      start: async () => (await import("../transports/artnet/artnet.ts")).startArtNet(network, context),
    },
    sacn && {
      name: "sacn",
      depends: [sacn, network],
      start: async () => (await import("../transports/sacn/sacn.ts")).startSacn(sacn, network, context),
    },
    host && {
      name: "host",
      depends: host,
      start: async () => (await import("../transports/host/host-link.ts")).startHostLink(host, context),
    },
    usbpro && {
      name: "usbpro",
      depends: usbpro,
      start: async () => (await import("../transports/usbpro/usb-pro.ts")).startUsbPro(usbpro, context),
    },
    cue.length > 0 && {
      name: "cues",
      depends: [network, gateway.name],
      update: (open: Cues) => open.follow(cue),
      start: async () => (await import("../cues/cues.ts")).startCues(cue, network, context, inputsOf),
    },
    web && {
      name: "web",
      depends: web,
      start: async () => (await import("../web/web.ts")).startWeb(web, running),
    },
    running.inspected && {
      name: "inspector",
      depends: true,
      start: async () => (await import("../web/web.ts")).startInspector(running),
    },
  ];
  return doors.filter((door) => typeof door === "object");
}
