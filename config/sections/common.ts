import * as v from "valibot";
import { type Option, option } from "../../models/api/option.ts";
import { MAX_UNIVERSE } from "../../models/plan.ts";
import type { Naming } from "../../protocol/setup/fields.ts";

export { MAX_UNIVERSE };

/** Marks what a text key names. The page can set no path or parsed text that is unmarked: see config/editing/guard.ts. */
export const naming = <Value>(names: Naming, key: Option<Value, string>): Option<Value, string> =>
  v.pipe(key, v.metadata({ names }));

/** As `option.parsed`, for text that names no file, device or code. */
export const textOption: typeof option.parsed = (...described) => naming("text", option.parsed(...described));

export const universeOption = (about: string) => option.integer(about, { min: 0, max: MAX_UNIVERSE });

export interface Endpoint {
  host: string;
  port: number;
}

/** Reads `host:port` or `[ipv6]:port`. Port 0 asks the system for a free one. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const match = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i.exec(text);
  const host = match?.[1] ?? match?.[2];
  const port = Number(match?.[3]);
  return host && port <= 65535 ? { host, port } : undefined;
}

export const formatEndpoint = ({ host, port }: Endpoint) => `${host.includes(":") ? `[${host}]` : host}:${port}`;

export const endpointOption = (about: string) =>
  textOption(about, 'an address and port in quotes, such as "127.0.0.1:8080"', parseEndpoint);
