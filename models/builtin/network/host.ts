// The host's own network, which is only ever read.
import { readFile } from "node:fs/promises";
import { endianness, hostname, type NetworkInterfaceInfo, networkInterfaces } from "node:os";
import { ETHERNET, type Interface, type NetworkFacts, NO_ADDRESS, NO_SUBNET } from "./facts.ts";

/** However many controllers ask, the system is asked no more often than this. */
const FRESH_MS = 1000;
/** Not `isIPv4`, since loading node:net takes megabytes. */
const DOTTED_QUAD = /^((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(?!$)|$)){4}$/;

const read = (path: string) => readFile(path, "utf8").catch(() => "");
const rowsOf = (text: string) => text.split("\n").map((line) => line.trim().split(/\s+/));

async function describe(label: string, addresses: NetworkInterfaceInfo[], place: number): Promise<Interface> {
  // An alias such as eth0:1 has no folder, and no system has them all.
  const [index, type] = await Promise.all(["ifindex", "type"].map((name) => read(`/sys/class/net/${label}/${name}`)));
  const hardwareType = Number(type) || ETHERNET;
  const [address, prefix] = addresses.find(({ family }) => family === "IPv4")?.cidr?.split("/") ?? [];
  const subnet = address ? { address, prefix: Number(prefix) } : NO_SUBNET;
  const mac = hardwareType === ETHERNET ? addresses[0]?.mac : undefined;
  const id = Number(index) || 0x1000_0000 + place;
  return { id, label, hardwareType, mac, current: { ...subnet, dhcp: "unknown" }, configured: undefined };
}

/** From the text of /proc/net/route: the default route of the lowest metric. */
export function defaultRoute(table: string, interfaces: readonly Interface[]): NetworkFacts["route"] {
  const [best] = rowsOf(table)
    .filter((row) => row[1] === "00000000" && row[7] === "00000000")
    .sort((a, b) => Number(a[6]) - Number(b[6]));
  const bytes = Buffer.from(best?.[2] ?? "00000000", "hex");
  const address = (endianness() === "LE" ? bytes.reverse() : bytes).join(".");
  // A route has a gateway, or on a point-to-point link an interface.
  const direct = address === NO_ADDRESS ? interfaces.find(({ label }) => label === best?.[0]) : undefined;
  return { interface: direct?.id ?? 0, address };
}

/** From the text of /etc/resolv.conf and the host's name. */
export function naming(resolver: string, name: string): Pick<NetworkFacts, "nameServers" | "hostname" | "domain"> {
  const rows = rowsOf(resolver);
  const [host, ...domain] = name.split(".");
  const searched = rows.findLast(([key]) => key === "domain" || key === "search")?.[1];
  return {
    nameServers: rows.flatMap(([key, address = ""]) =>
      key === "nameserver" && DOTTED_QUAD.test(address) ? [address] : [],
    ),
    hostname: host || "localhost",
    domain: (domain.join(".") || (searched ?? "")).replace(/\.$/, ""),
  };
}

async function readHost(): Promise<NetworkFacts> {
  const outward = Object.entries(networkInterfaces()).filter(([, all]) => all?.some(({ internal }) => !internal));
  const [routes, resolver, interfaces] = await Promise.all([
    read("/proc/net/route"),
    read("/etc/resolv.conf"),
    Promise.all(outward.map(([label, addresses = []], place) => describe(label, addresses, place))),
  ]);
  interfaces.sort((a, b) => a.id - b.id);
  return { interfaces, route: defaultRoute(routes, interfaces), ...naming(resolver, hostname()) };
}

let last: { at: number; facts: Promise<NetworkFacts> } | undefined;

export function hostFacts(now: number): Promise<NetworkFacts> {
  if (!last || Math.abs(now - last.at) >= FRESH_MS) last = { at: now, facts: readHost() };
  return last.facts;
}
