import { ConfigError } from "../../base/error.ts";
import { ARTNET_PORT } from "../../protocol/artnet/header.ts";
import { isSacnUniverse, MAX_SACN_UNIVERSE, SACN_PORT } from "../../protocol/sacn/packet.ts";
import { ConfigProblems } from "../reading/problems.ts";
import { MAX_UNIVERSE } from "../sections/common.ts";
import { formatDestination } from "../sections/destination.ts";
import { KINDS_BY_KEY, type NetworkKind, type OutputConfig, type OutputTable } from "../sections/output.ts";
import type { SacnConfig } from "../sections/sacn.ts";
import type { UsbProConfig } from "../sections/usbpro.ts";

export const USUAL_PORTS = { sacn: SACN_PORT, artnet: ARTNET_PORT } as const;

interface Sections {
  output: readonly OutputTable[];
  sacn?: SacnConfig;
  usbpro?: UsbProConfig;
}

function checkKeys(table: OutputTable, key: string): void {
  for (const [name, kinds] of Object.entries(KINDS_BY_KEY)) {
    if (table[name as keyof OutputTable] === undefined || kinds.includes(table.via)) continue;
    const allowed = kinds.map((kind) => `"${kind}"`).join(" or ");
    throw new ConfigError(`${key}.${name}`, `it is only for via = ${allowed}, not "${table.via}"`);
  }
  if (table.probe === false && table.rdm)
    throw new ConfigError(`${key}.rdm`, "an interface that answers nothing has no RDM; remove this or probe = false");
  if ((table.port ?? 1) > 1 && table.probe === false)
    throw new ConfigError(`${key}.port`, "only a probe shows which ports there are; remove this or probe = false");
  if ((table.port ?? 1) > 1 && (table.rdm || table.discovery_interval))
    throw new ConfigError(`${key}.${table.rdm ? "rdm" : "discovery_interval"}`, "only port 1 carries RDM; remove this");
  if (table.subscribers && table.to)
    throw new ConfigError(`${key}.subscribers`, "the output already names its receiver; remove this or to");
  if (table.via === "sacn" && table.sync === true)
    throw new ConfigError(`${key}.sync`, `sACN takes the number of a sync universe, from 1 to ${MAX_SACN_UNIVERSE}`);
  if (table.via === "artnet" && typeof table.sync === "number")
    throw new ConfigError(`${key}.sync`, "Art-Net has no sync universe; it takes true or false");
}

function numberOnWire({ via, universe, send_as }: OutputTable, key: string, offset: number): number {
  const number = send_as ?? universe + (via === "sacn" ? offset : 0);
  if (via === "sacn" ? isSacnUniverse(number) : number <= MAX_UNIVERSE) return number;
  const range = via === "sacn" ? `sACN has 1 to ${MAX_SACN_UNIVERSE}` : `Art-Net has 0 to ${MAX_UNIVERSE}`;
  if (send_as !== undefined) throw new ConfigError(`${key}.send_as`, `there is no universe ${number}: ${range}`);
  throw new ConfigError(`${key}.universe`, `it would be sent as ${number}, but ${range}; set send_as or sacn.offset`);
}

/** Names a stream of levels on the network, such as "sacn 7" or "artnet 0 to 10.0.0.5". */
export function streamName(via: NetworkKind, number: number, to: OutputTable["to"]): string {
  const port = to?.port === USUAL_PORTS[via] ? undefined : to?.port;
  return `${via} ${number}${to ? ` to ${formatDestination({ host: to.host, port })}` : ""}`;
}

const socketName = ({ device, port = 1 }: OutputTable) => `${device}${port > 1 ? ` port ${port}` : ""}`;

function readOutput(table: OutputTable, key: string, { sacn, usbpro }: Sections): OutputConfig {
  checkKeys(table, key);
  const { via, device } = table;
  if (via === "sacn" || via === "artnet") {
    const send_as = numberOnWire(table, key, sacn?.offset ?? 0);
    const name = `${streamName(via, send_as, table.to)}${table.subscribers ? " to subscribers" : ""}`;
    return { ...table, via, send_as, name };
  }
  if (device === undefined)
    throw new ConfigError(`${key}.device`, "missing; it takes a path in quotes, as `footlight ports` lists them");
  if (device === usbpro?.pty || device === usbpro?.device)
    throw new ConfigError(`${key}.device`, `${device} is this gateway's own [usbpro], so its levels would loop`);
  return { ...table, via, device, name: `${via} ${socketName(table)}` };
}

/** Checks each output's keys against its kind, and that no two share a device's port or a stream. Throws a ConfigError. */
export function checkOutputs(sections: Sections): OutputConfig[] {
  const keysByTarget = new Map<string, string>();
  function check(table: OutputTable, index: number): OutputConfig {
    const key = `output[${index}]`;
    const output = readOutput(table, key, sections);
    const target = output.device ? socketName(output) : output.name;
    const rival = keysByTarget.getOrInsert(target, key);
    if (rival === key) return output;
    const culprit = output.device ? "device" : table.send_as === undefined ? "universe" : "send_as";
    throw new ConfigError(`${key}.${culprit}`, `${rival} already sends on ${target}`);
  }
  const problems = new ConfigProblems();
  const outputs = sections.output.flatMap((table, index) => problems.attempt(() => check(table, index)) ?? []);
  problems.throwAny();
  return outputs;
}
