// E1.33's broker protocol: joining a broker, staying with it, and learning who else has.
import { readU8, readU16, readU32 } from "../../base/bytes.ts";
import { formatIpv4, parseIpv4 } from "../../base/ipv4.ts";
import { decodeText, encodeText } from "../../base/text.ts";
import {
  CID_SIZE,
  type Cid,
  cidBytes,
  decodePdus,
  encodePdu,
  type Pdu,
  RootVector,
  readCid,
  uintBytes,
} from "../acn/pdu.ts";
import { makeUid, readUid, UID_SIZE, type Uid } from "../rdm/uid.ts";
import { type BrokerAddress, DOMAIN_SIZE, SCOPE_SIZE } from "./scope.ts";

export const HEARTBEAT_MS = 15_000;
export const HEARTBEAT_TIMEOUT_MS = 45_000;

export const CONNECT_CODES = {
  ok: 0,
  "it serves another scope": 1,
  "it is full": 2,
  "another client has this UID": 3,
  "it finds the client entry invalid": 4,
  "it finds the UID invalid": 5,
} as const;

export const DISCONNECT_REASONS = {
  shutdown: 0,
  "capacity exhausted": 1,
  "hardware fault": 2,
  "software fault": 3,
  "software reset": 4,
  "incorrect scope": 5,
  "reconfigured over RDMnet": 6,
  "reconfigured over LLRP": 7,
  "reconfigured by its user": 8,
} as const;
export type DisconnectReason = keyof typeof DISCONNECT_REASONS;

/** A client that connects with this UID asks the broker to give it one. */
export const dynamicUidRequest = (manufacturer: number): Uid => makeUid(manufacturer | 0x8000, 0);

export interface ClientEntry {
  cid: Cid;
  uid: Uid;
  role: "device" | "controller";
}

export type BrokerMessage =
  | { type: "connect"; scope: string; searchDomain: string; wantsUpdates: boolean; client: ClientEntry }
  | { type: "connectReply"; code: number; brokerUid: Uid; clientUid: Uid }
  | { type: "redirect"; to: BrokerAddress }
  | { type: "clientList" | "clientsAdded" | "clientsRemoved" | "clientsChanged"; clients: readonly ClientEntry[] }
  | { type: "disconnect"; reason: number }
  | { type: "redirectToIpv6" | "fetchClients" | "heartbeat" };

const VECTORS: Record<BrokerMessage["type"], number> = {
  connect: 1,
  connectReply: 2,
  redirect: 4,
  redirectToIpv6: 5,
  fetchClients: 6,
  clientList: 7,
  clientsAdded: 8,
  clientsRemoved: 9,
  clientsChanged: 10,
  disconnect: 14,
  heartbeat: 15,
};
const TYPES = new Map(Object.entries(VECTORS).map(([type, vector]) => [vector, type as BrokerMessage["type"]]));
const VERSION = uintBytes(2, 1);
const DOMAIN_AT = SCOPE_SIZE + VERSION.length;
const FLAGS_AT = DOMAIN_AT + DOMAIN_SIZE;
const ENTRY_SIZE = CID_SIZE + UID_SIZE + 1 + CID_SIZE;
const NO_BINDING = new Uint8Array(CID_SIZE);

function padded(text: string, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  bytes.set(encodeText(text, size - 1));
  return bytes;
}

function encodeEntry({ cid, uid, role }: ClientEntry): Uint8Array {
  const type = uintBytes(1, role === "device" ? 0 : 1);
  return encodePdu(4, RootVector.RPT, cidBytes(cid), uintBytes(UID_SIZE, uid), type, NO_BINDING);
}

/** Clients of other protocols than RPT are left out. */
function decodeEntries(bytes: Uint8Array): ClientEntry[] | undefined {
  const entries = decodePdus(bytes, 4)?.filter(({ vector }) => vector === RootVector.RPT);
  if (entries?.some(({ body }) => body.length < ENTRY_SIZE)) return undefined;
  return entries?.map(({ body }) => ({
    cid: readCid(body),
    uid: readUid(body, CID_SIZE),
    role: readU8(body, CID_SIZE + UID_SIZE) === 0 ? "device" : "controller",
  }));
}

function contentsOf(message: BrokerMessage): Uint8Array[] {
  switch (message.type) {
    case "connect": {
      const { scope, searchDomain, wantsUpdates, client } = message;
      const flags = uintBytes(1, Number(wantsUpdates));
      return [padded(scope, SCOPE_SIZE), VERSION, padded(searchDomain, DOMAIN_SIZE), flags, encodeEntry(client)];
    }
    case "connectReply": {
      const uids = [message.brokerUid, message.clientUid].map((uid) => uintBytes(UID_SIZE, uid));
      return [uintBytes(2, message.code), VERSION, ...uids];
    }
    case "redirect":
      return [uintBytes(4, parseIpv4(message.to.host) ?? 0), uintBytes(2, message.to.port)];
    case "disconnect":
      return [uintBytes(2, message.reason)];
    default:
      return "clients" in message ? message.clients.map(encodeEntry) : [];
  }
}

export const encodeBrokerPdu = (message: BrokerMessage): Uint8Array =>
  encodePdu(2, VECTORS[message.type], ...contentsOf(message));

/** "other" is a message that we have no use for, and undefined a damaged one. */
export function decodeBrokerPdu({ vector, body }: Pdu): BrokerMessage | "other" | undefined {
  const type = TYPES.get(vector);
  switch (type) {
    case undefined:
      return "other";
    case "connect": {
      const [client] = decodeEntries(body.subarray(FLAGS_AT + 1)) ?? [];
      const scope = decodeText(body.subarray(0, SCOPE_SIZE));
      const searchDomain = decodeText(body.subarray(DOMAIN_AT, FLAGS_AT));
      return client && { type, scope, searchDomain, wantsUpdates: (readU8(body, FLAGS_AT) & 1) !== 0, client };
    }
    case "connectReply":
      if (body.length < 4 + 2 * UID_SIZE) return undefined;
      return { type, code: readU16(body, 0), brokerUid: readUid(body, 4), clientUid: readUid(body, 4 + UID_SIZE) };
    case "redirect":
      return body.length < 6 ? undefined : { type, to: { host: formatIpv4(readU32(body, 0)), port: readU16(body, 4) } };
    case "disconnect":
      return body.length < 2 ? undefined : { type, reason: readU16(body, 0) };
    case "redirectToIpv6":
    case "fetchClients":
    case "heartbeat":
      return { type };
    default: {
      const clients = decodeEntries(body);
      return clients && { type, clients };
    }
  }
}
