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
      "The one interface to serve on, by name for all its addresses or by one address; without it, this machine alone is served.",
      'one of this host\'s IPv4 addresses (not 0.0.0.0), such as "10.0.0.2", or an interface\'s name, such as "eth0"',
      parseInterface,
    ),
  ),
  port: option.optional(option.integer("Art-Net's UDP port; 0 takes a free one.", { min: 0, max: 65535 }), ARTNET_PORT),
  ports_per_reply: option.optional(
    option.integer("How many universes one ArtPollReply may announce.", { min: 1, max: MAX_PORTS_PER_REPLY }),
    1,
  ),
  allow: option.optional(
    option.list(
      "The addresses and subnets of the only senders whose Art-Net, sACN, DDP, OSC, LLRP and OLA calls are heard, and the only RDMnet brokers joined besides rdmnet.broker; without it, all are.",
      textOption("An address or a subnet.", 'an IPv4 address or subnet in quotes, such as "10.0.0.0/24"', parseSubnet),
      { max: MAX_ALLOWED_SUBNETS },
    ),
  ),
  read_only: option.optional(
    option.flag(
      "Whether RDM SETs over Art-Net, RDMnet, LLRP and OLA's RPC are refused with WRITE_PROTECT, ArtAddress is ignored, and the page saves no look or recording.",
    ),
    false,
  ),
  locate: option.optional(option.flag("Whether ArtAddress's locate turns identify on for a port's fixtures."), true),
});

export type NetworkConfig = v.InferOutput<typeof networkSection>;
