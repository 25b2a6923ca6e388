// The JSON answers by which xLights finds a controller and learns its size.
import { DdpFlag, DdpId, encodeDdp } from "./packet.ts";

/** With more, an answer could pass the 1,024 bytes that xLights reads. */
const MAX_PORTS = 16;
/** xLights counts three channels a light, whatever the pixels are. */
const LIGHT_SIZE = 3;

export interface ByteRange {
  offset: number;
  length: number;
}

const reply = (id: number, json: object) =>
  encodeDdp({ flags: DdpFlag.REPLY | DdpFlag.PUSH, id }, new TextEncoder().encode(JSON.stringify(json)));

/** The answer to a query for DdpId.STATUS. */
export function encodeStatus(name: string, version: string): Uint8Array {
  const mod = [...name].slice(0, 64).join("");
  return reply(DdpId.STATUS, { status: { man: "Footlight", mod, ver: version, push: true, ntp: false } });
}

/** A port for each strip where they are whole lights and leave no gap; otherwise one port that covers them all. */
function portsOf(strips: readonly ByteRange[]): ByteRange[] {
  const sorted = strips.toSorted((a, b) => a.offset - b.offset);
  const endOf = ({ offset, length }: ByteRange) => offset + length;
  const isPlain = (strip: ByteRange, at: number) => {
    const before = sorted[at - 1];
    return strip.length % LIGHT_SIZE === 0 && (!before || strip.offset === endOf(before));
  };
  if (sorted.length <= MAX_PORTS && sorted.every(isPlain)) return sorted;
  const offset = sorted[0]?.offset ?? 0;
  return [{ offset, length: Math.max(...sorted.map(endOf)) - offset }];
}

/** The answer to a query for DdpId.CONFIG. */
export function encodeConfig(ip: string, strips: readonly ByteRange[]): Uint8Array {
  const ports = portsOf(strips).map(({ offset, length }, port) => ({
    port,
    ts: 0,
    l: Math.ceil(length / LIGHT_SIZE),
    ss: offset + 1,
  }));
  return reply(DdpId.CONFIG, { config: { ip, ports } });
}

/** The answer to a query for any other id, which says that there is nothing to read. */
export const encodeEmptyReply = (id: number): Uint8Array => encodeDdp({ flags: DdpFlag.REPLY | DdpFlag.PUSH, id });
