import { formatEndpoint } from "../../config/sections/common.ts";
import type { RunningParts } from "./parts-change.ts";

/** Where a socket listens. `address` is `host:port`, as `Controller.connect` takes it. */
export interface BoundSocket {
  kind: "udp" | "tcp";
  host: string;
  port: number;
  address: string;
}

/** A Unix socket or a terminal. `address` is its path. */
export interface BoundPath {
  kind: "path";
  path: string;
  address: string;
}

/** What each transport has bound, by its name in the config. One that is off, or waits for its interface, is absent. */
export interface BoundAddresses {
  readonly artnet?: BoundSocket;
  readonly sacn?: BoundSocket;
  readonly host?: BoundSocket | BoundPath;
  readonly usbpro?: BoundPath;
  readonly web?: BoundSocket;
  readonly [transport: string]: BoundSocket | BoundPath | undefined;
}

export function boundAddresses(parts: RunningParts): BoundAddresses {
  const bound: Record<string, BoundSocket | BoundPath> = {};
  for (const [name, { running, isOutput }] of parts) {
    const [at] = running.addresses ?? [];
    const isLine = isOutput || name.startsWith("input ");
    if (at && at.kind !== "stream" && !isLine)
      bound[name] = { ...at, address: at.kind === "path" ? at.path : formatEndpoint(at) };
  }
  return bound;
}
