import type * as v from "valibot";
import { parseIpv4, parseSubnet } from "../../base/ipv4.ts";
import { option } from "../../models/api/option.ts";
import { ARTNET_PORT } from "../../protocol/artnet/header.ts";
import { MAX_PORTS_PER_REPLY } from "../../protocol/artnet/poll.ts";
import { textOption } from "./common.ts";

export const MAX_ALLOWED_SUBNETS = 256;

function parseInterface(text: string): string | undefined {
  if (text.toLowerCase() === "localhost") return "127.0.0.1";
  if (/^[\d.]*$/.test(text)) return parseIpv4(text) ? text : undefined;
  return /^[^\s/:]+(:[^\s/:]+)?$/.test(text) ? text : undefined;
}

export const networkSection = option.table("Where Art-Net, sACN, DDP and OSC are served, and to whom.", {
  interface: option.optional(
    textOption(
      "The network interface that the console is on. Give its name, such as eth0, or just one of its addresses. Without it, only this machine is served.",
      'one of this host\'s IPv4 addresses (not 0.0.0.0), such as "10.0.0.2", or an interface\'s name, such as "eth0"',
      parseInterface,
    ),
  ),
  port: option.optional(option.integer("Art-Net's UDP port; 0 takes a free one.", { min: 0, max: 65535 }), ARTNET_PORT),
  ports_per_reply: option.optional(
    option.integer("How many universes one ArtPollReply may announce. Set 4 if a console lists only 255 universes.", {
      min: 1,
      max: MAX_PORTS_PER_REPLY,
    }),
    1,
  ),
  allow: option.optional(
    option.list(
      "Only these addresses and subnets are heard, by Art-Net, sACN, DDP, OSC, LLRP and OLA's calls. An RDMnet broker must be among them too, unless rdmnet.broker names it. Without this list, every sender is heard.",
      textOption("An address or a subnet.", 'an IPv4 address or subnet in quotes, such as "10.0.0.0/24"', parseSubnet),
      { max: MAX_ALLOWED_SUBNETS },
    ),
  ),
  read_only: option.optional(
    option.flag(
      "Keeps consoles from changing settings. RDM SETs by Art-Net, RDMnet, LLRP and OLA's programs get WRITE_PROTECT, and ArtAddress is ignored. The page saves no look or recording. Levels still work.",
    ),
    false,
  ),
  locate: option.optional(
    option.flag("Whether a port's fixtures identify when a console sends that port Art-Net's locate command."),
    true,
  ),
});

export type NetworkConfig = v.InferOutput<typeof networkSection>;
