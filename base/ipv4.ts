/** A dotted quad as an unsigned number. Leading zeros are refused: some programs read them as octal. */
export function parseIpv4(text: string): number | undefined {
  const parts = text.split(".");
  const valid = parts.length === 4 && parts.every((part) => /^(0|[1-9]\d{0,2})$/.test(part) && Number(part) < 256);
  return valid ? parts.reduce((value, part) => value * 256 + Number(part), 0) : undefined;
}

export const formatIpv4 = (value: number): string => [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff).join(".");

export interface Subnet {
  address: number;
  mask: number;
}

/** Reads `10.0.0.0/24`, or a single address. */
export function parseSubnet(text: string): Subnet | undefined {
  const [, quad = "", bits = "32"] = /^([\d.]+)(?:\/(\d{1,2}))?$/.exec(text) ?? [];
  const address = parseIpv4(quad);
  if (address === undefined || Number(bits) > 32) return undefined;
  return { address, mask: 2 ** 32 - 2 ** (32 - Number(bits)) };
}

export const inSubnet = (address: number, subnet: Subnet): boolean => ((address ^ subnet.address) & subnet.mask) === 0;

export const broadcastOf = ({ address, mask }: Subnet): number => (address | ~mask) >>> 0;

export const isLoopback = (address: string): boolean => address.startsWith("127.");

/** Whether a peer is in one of the subnets, if any are given. An IPv6 socket's name for an IPv4 peer counts as that. */
export function isAllowed(peer: string, subnets: readonly Subnet[] | undefined): boolean {
  if (!subnets) return true;
  const address = parseIpv4(peer === "::1" ? "127.0.0.1" : peer.replace(/^::ffff:/i, ""));
  return subnets.some((subnet) => inSubnet(address ?? 0, subnet));
}
