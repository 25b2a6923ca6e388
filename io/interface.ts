import { networkInterfaces } from "node:os";
import { broadcastOf, formatIpv4, isLoopback, parseIpv4 } from "../base/ipv4.ts";
import { Unavailable } from "./unavailable.ts";

export const LOOPBACK = "127.0.0.1";
export const LIMITED_BROADCAST = "255.255.255.255";
/** A /31 or /32 has no broadcast address of its own. */
const POINT_TO_POINT_MASK = 0xffff_fffe;

export interface Interface {
  device: string;
  address: string;
  mask: number;
  broadcast: string;
  mac: string;
  /** The further addresses of an interface that was chosen by its name. */
  secondaries?: readonly Interface[];
}

/** The interface once for each of its addresses. */
export const addressesOf = ({ secondaries = [], ...first }: Interface): Interface[] => [first, ...secondaries];

/** The interfaces that are up, once for each IPv4 address, with the name that an alias such as `eth0:1` has. */
function listInterfaces(): (Interface & { name: string })[] {
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses
      .filter(({ family }) => family === "IPv4")
      .map(({ address, netmask, mac }) => {
        const subnet = { address: parseIpv4(address) ?? 0, mask: parseIpv4(netmask) ?? 0 };
        const broadcast = subnet.mask >= POINT_TO_POINT_MASK ? LIMITED_BROADCAST : formatIpv4(broadcastOf(subnet));
        return { name, device: name.replace(/:.*/, ""), address, mask: subnet.mask, broadcast, mac };
      }),
  );
}

/** By address or name. Throws `Unavailable`, saying what there is instead. */
export function findInterface(wanted = LOOPBACK): Interface {
  const all = listInterfaces();
  const found = all.find(({ name, address }) => name === wanted || address === wanted);
  const secondaries = all.filter((each) => each !== found && (each.name === wanted || each.device === wanted));
  if (found) return { ...found, secondaries };
  // The device may have no address but those of its aliases.
  const [alias, ...further] = secondaries;
  if (alias) return { ...alias, secondaries: further };
  // All of 127.0.0.0/8 is loopback's, though it lists one address.
  const loopback = isLoopback(wanted) && all.find(({ address }) => isLoopback(address));
  if (loopback) return { ...loopback, address: wanted };
  const awaited = parseIpv4(wanted) ? `an interface with the address ${wanted}` : `${wanted} to be up with an address`;
  const present = all.map(({ name, address }) => `${name} (${address})`).join(", ") || "none";
  throw new Unavailable(`waiting for ${awaited}; this host has ${present}`);
}
