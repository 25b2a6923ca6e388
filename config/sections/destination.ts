import { parseIpv4 } from "../../base/ipv4.ts";
import { parseEndpoint, textOption } from "./common.ts";

/** One receiver. With no port, its protocol's usual one is meant. */
export interface Destination {
  host: string;
  port?: number;
}

/** Names are not looked up: a show must not depend on a name server. */
export function parseDestination(text: string): Destination | undefined {
  const endpoint = text.includes(":") ? parseEndpoint(text) : { host: text, port: undefined };
  const host = endpoint?.host.toLowerCase() === "localhost" ? "127.0.0.1" : (endpoint?.host ?? "");
  return parseIpv4(host) && endpoint?.port !== 0 ? { host, port: endpoint?.port } : undefined;
}

export const formatDestination = ({ host, port }: Destination) => (port ? `${host}:${port}` : host);

export const destinationOption = (about: string) =>
  textOption(about, 'an IPv4 address, perhaps with a port, such as "10.0.0.5"', parseDestination);
