import * as v from "valibot";
import { BAUD_RANGE, MAX_PORTS, USB_PRO_BAUD } from "../../base/dmx.ts";
import { option } from "../../models/api/option.ts";
import { MAX_PRIORITY, MAX_SACN_UNIVERSE } from "../../protocol/sacn/packet.ts";
import { naming, universeOption } from "./common.ts";
import { destinationOption } from "./destination.ts";

const { optional } = option;

export const SERIAL_KINDS = ["usbpro", "open-dmx", "uart"] as const;
export const NETWORK_KINDS = ["sacn", "artnet"] as const;
export type SerialKind = (typeof SERIAL_KINDS)[number];
export type NetworkKind = (typeof NETWORK_KINDS)[number];
export type OutputKind = SerialKind | NetworkKind;

export const DEFAULT_DISCOVERY_INTERVAL = 30;
export const DEFAULT_FRAME_RATE = 30;

export const outputSection = option.table("Where a universe's merged levels leave the gateway.", {
  via: option.choice("The kind of interface, or the protocol.", [...SERIAL_KINDS, ...NETWORK_KINDS]),
  universe: universeOption("The universe whose levels this output sends."),
  on_loss: optional(
    option.choice("When the universe loses its signal: keep sending the last look, send zeros, or stop sending.", [
      "hold",
      "blackout",
      "stop",
    ]),
    "hold",
  ),
  device: optional(
    naming("serial-device", option.path("For `usbpro`, `open-dmx` and `uart`, which need it: the serial device.")),
  ),
  port: optional(
    option.integer(
      "For `usbpro`: which output port of a DMXking to use. The default is the first, and only that one carries RDM.",
      {
        min: 1,
        max: MAX_PORTS,
      },
    ),
  ),
  rdm: optional(
    option.flag(
      "For `usbpro`: false keeps RDM off the line, and true tries it on any interface. By default, RDM is on if the interface is known to have it.",
    ),
  ),
  discovery_interval: optional(
    option.integer(
      `For \`usbpro\`: seconds between background searches for fixtures, or 0 for none. The default is ${DEFAULT_DISCOVERY_INTERVAL}, or none if a search would stop this interface's DMX.`,
      { min: 0, max: 86_400 },
    ),
  ),
  probe: optional(
    option.flag("For `usbpro`: false for a compatible that takes levels but answers nothing. It has no RDM."),
  ),
  baud: optional(
    option.integer(
      `For \`usbpro\`: the speed of a compatible that needs its own, such as 250000. The default is ${USB_PRO_BAUD}.`,
      BAUD_RANGE,
    ),
  ),
  rate: optional(
    option.integer(`For \`open-dmx\` and \`uart\`: frames a second. The default is ${DEFAULT_FRAME_RATE}.`, {
      min: 1,
      max: 40,
    }),
  ),
  send_as: optional(
    option.integer(
      "For `sacn` and `artnet`: the universe number that receivers see. The default is `universe`, plus `sacn.offset` for sACN.",
      {
        min: 0,
        max: MAX_SACN_UNIVERSE,
      },
    ),
  ),
  to: optional(
    destinationOption(
      "For `sacn` and `artnet`: one receiver's IPv4 address, perhaps with a port, on any network that this host can reach; without it, sACN is multicast and Art-Net is broadcast on `network.interface`.",
    ),
  ),
  subscribers: optional(
    option.flag(
      "For `artnet`, in place of `to`: true polls for nodes, and sends only to those that ask for the universe, as Art-Net 4 prefers.",
    ),
  ),
  priority: optional(
    option.integer(
      "For `sacn`: the priority that is sent. The default is 100. The priorities of the consoles that feed the universe are not passed on.",
      {
        min: 0,
        max: MAX_PRIORITY,
      },
    ),
  ),
  sync: optional(
    v.pipe(
      v.union(
        [option.flag("ArtSync."), option.integer("A sync universe.", { min: 1, max: MAX_SACN_UNIVERSE })],
        `true for Art-Net, or a sync universe from 1 to ${MAX_SACN_UNIVERSE} for sACN`,
      ),
      v.description("Follows each frame with a sync packet: `true` for `artnet`, a sync universe for `sacn`."),
    ),
  ),
  max_rate: optional(
    option.integer(
      "For `usbpro`, `sacn` and `artnet`: the most frames a second. The default is DMX's 44. If levels come faster, some frames are skipped, so raise it for pixel controllers.",
      { min: 2, max: 1000 },
    ),
  ),
});

/** An `[[output]]` as it was typed. config/plan/output-check.ts makes an `OutputConfig` of it. */
export type OutputTable = v.InferOutput<typeof outputSection>;

/** The keys that only some kinds take. */
export const KINDS_BY_KEY: Partial<Record<keyof OutputTable, readonly OutputKind[]>> = {
  device: SERIAL_KINDS,
  port: ["usbpro"],
  rdm: ["usbpro"],
  discovery_interval: ["usbpro"],
  probe: ["usbpro"],
  baud: ["usbpro"],
  rate: ["open-dmx", "uart"],
  send_as: NETWORK_KINDS,
  to: NETWORK_KINDS,
  subscribers: ["artnet"],
  priority: ["sacn"],
  sync: NETWORK_KINDS,
  max_rate: ["usbpro", ...NETWORK_KINDS],
};

interface Named {
  /** Its kind and where it sends, such as "usbpro /dev/ttyUSB0", "usbpro /dev/ttyUSB0 port 2" or "sacn 7". No two outputs have the same. */
  name: string;
}

export type SerialOutputConfig = OutputTable & Named & { via: SerialKind; device: string };
export type NetworkOutputConfig = OutputTable & Named & { via: NetworkKind; send_as: number };
export type OutputConfig = SerialOutputConfig | NetworkOutputConfig;

export const isNetworkOutput = (output: OutputConfig): output is NetworkOutputConfig =>
  output.via === "sacn" || output.via === "artnet";

/** Whether it is a line on which real fixtures can be asked. */
export const mayCarryRdm = ({ via, rdm, probe, port = 1 }: OutputTable): boolean =>
  via === "usbpro" && rdm !== false && probe !== false && port === 1;

/** What an output is called in the log, in `/healthz` and among the gateway's parts. */
export const outputId = ({ name }: Named) => `output ${name}`;
