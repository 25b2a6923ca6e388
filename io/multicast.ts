import { networkInterfaces } from "node:os";
import { FootlightError, messageOf } from "../base/error.ts";
import { inSubnet, parseIpv4, parseSubnet } from "../base/ipv4.ts";
import { findInterface, type Interface } from "./interface.ts";
import { ON_LINUX } from "./socket-options.ts";
import { describeBindError, type UdpOptions, UdpSocket } from "./udp.ts";

export const MDNS = { group: "224.0.0.251", port: 5353, ttl: 255 } as const;

const ipv4Of = (name: string) => networkInterfaces()[name]?.filter(({ family }) => family === "IPv4") ?? [];

/** The one that is named, or else every interface that is up with an IPv4 address. */
export function chooseInterfaces(wanted: string | undefined): Interface[] {
  const names = Object.keys(networkInterfaces()).filter((name) => !name.includes(":") && ipv4Of(name).length > 0);
  try {
    return (wanted === undefined ? names : [wanted]).map((name) => findInterface(name));
  } catch (error) {
    const present = names.map((name) => `${name} (${ipv4Of(name)[0]?.address})`).join(", ") || "none";
    const problem = `no interface "${wanted}" is up with an IPv4 address; this host has ${present}`;
    throw new FootlightError("unreachable", problem, { cause: error });
  }
}

/** Whether an address is in one of the interface's own subnets. */
export function isOnLink(address: string, { device }: Interface): boolean {
  const names = Object.keys(networkInterfaces()).filter((name) => name.replace(/:.*/, "") === device);
  const subnets = names.flatMap(ipv4Of).flatMap(({ cidr }) => parseSubnet(cidr ?? "") ?? []);
  return subnets.some((subnet) => inSubnet(parseIpv4(address) ?? 0, subnet));
}

/** On Linux a socket bound to a group hears that group alone, and takes no unicast from others on the port. */
const bindAddressFor = (group: string): string => (ON_LINUX ? group : "0.0.0.0");

export interface GroupOptions extends Pick<UdpOptions, "onPacket" | "onDrop"> {
  on: Interface;
  group: string;
  port: number;
  /** How many routers what it sends may cross, plus one. */
  ttl: number;
}

/** Hears one multicast group on one interface, beside other programs that do, and sends there without a route. */
export async function joinGroup({ on, group, port, ttl, ...handlers }: GroupOptions): Promise<UdpSocket> {
  const address = bindAddressFor(group);
  const socket = await UdpSocket.open({ address, port, device: on.device, shared: true, ...handlers }).catch((error) =>
    Promise.reject(new FootlightError("socket-refused", describeBindError(error, group, port), { cause: error })),
  );
  try {
    socket.raw.addMembership(group, on.address);
    socket.raw.setMulticastInterface(on.address);
    socket.raw.setMulticastTTL(ttl);
    return socket;
  } catch (error) {
    socket.close();
    const problem = `cannot join ${group} on ${on.device}: ${messageOf(error)}`;
    throw new FootlightError("socket-refused", problem, { cause: error });
  }
}
