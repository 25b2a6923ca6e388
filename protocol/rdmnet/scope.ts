import { parseIpv4 } from "../../base/ipv4.ts";

export const DEFAULT_SCOPE = "default";
export const DEFAULT_SEARCH_DOMAIN = "local.";
/** On the wire both are padded with NULs to these sizes, and end in at least one. */
export const SCOPE_SIZE = 63;
export const DOMAIN_SIZE = 231;

export const SCOPE_RULE = `text of 1 to ${SCOPE_SIZE - 1} bytes`;
export const BROKER_RULE = 'an IPv4 address and a port, such as "10.0.0.5:8888"';

export interface BrokerAddress {
  host: string;
  port: number;
}

export const isScope = (text: string): boolean =>
  /^[^\0]+$/.test(text) && new TextEncoder().encode(text).length < SCOPE_SIZE;

/** Reads `address:port`. RDMnet's messages have no room for a host's name. */
export function parseBrokerAddress(text: string): BrokerAddress | undefined {
  const [, host = "", digits] = /^(.*):(\d{1,5})$/.exec(text.replace(/^localhost:/i, "127.0.0.1:")) ?? [];
  const port = Number(digits);
  return parseIpv4(host) && port >= 1 && port <= 0xffff ? { host, port } : undefined;
}

export const formatBrokerAddress = ({ host, port }: BrokerAddress): string => `${host}:${port}`;
