// The messages of OLA's RPC, with the fields that Footlight reads or writes. Only their numbers and types are on the wire.
import protobuf from "protobufjs/light.js";
import { deviceOf, makeUid, manufacturerOf, type Uid } from "../rdm/uid.ts";

export interface Codec<Message> {
  encode(message: Message): Uint8Array;
  /** Throws if the bytes are no such message. Its byte fields are views of them. */
  decode(bytes: Uint8Array): Message;
}

type Field = [id: number, type: string, rule?: "required" | "repeated"];

const root = new protobuf.Root();

function message<Message>(name: string, described: Record<keyof Message, Field>): Codec<Message> {
  const fields = Object.entries<Field>(described).map(([field, [id, type, rule]]) => [field, { id, type, rule }]);
  const type = protobuf.Type.fromJSON(name, { edition: "proto2", fields: Object.fromEntries(fields) });
  root.add(type);
  return { encode: (value) => type.encode(value as object).finish(), decode: (bytes) => type.decode(bytes) as Message };
}

/** A decoded message gives 0 for a number that was not sent. This gives `undefined`. */
export const ifSent = <Message extends object, Key extends keyof Message>(from: Message, key: Key) =>
  Object.hasOwn(from, key) ? from[key] : undefined;

export const Kind = { REQUEST: 1, RESPONSE: 2, FAILED: 4, NOT_IMPLEMENTED: 5, STREAM: 10 } as const;

export interface Envelope {
  kind: number;
  id: number;
  method?: string;
  /** The call's or the answer's message, or the text of a failure. */
  body?: Uint8Array;
}
export const ENVELOPE = message<Envelope>("Envelope", {
  kind: [1, "int32", "required"],
  id: [2, "uint32"],
  method: [3, "string"],
  body: [4, "bytes"],
});

const universe: Field = [1, "int32", "required"];

/** The calls that name a universe, a plugin or nothing have it in their first field. */
export const SUBJECT = message<{ number: number }>("Subject", { number: [1, "int32"] });

export const LEVELS = message<{ universe: number; slots: Uint8Array; priority?: number | undefined }>("Levels", {
  universe,
  slots: [2, "bytes", "required"],
  priority: [3, "int32"],
});

export const REGISTER = 1;
export const MERGE_MODE = { htp: 1, ltp: 2 } as const;
/** A registration, a merge mode, or whether a discovery is to be full. */
export const CHOICE = message<{ universe: number; choice: number }>("Choice", {
  universe,
  choice: [2, "int32", "required"],
});

export interface WireUid {
  manufacturer: number;
  device: number;
}
export const UID = message<WireUid>("Uid", {
  manufacturer: [1, "int32", "required"],
  device: [2, "fixed32", "required"],
});
export const toWireUid = (uid: Uid): WireUid => ({ manufacturer: manufacturerOf(uid), device: deviceOf(uid) });
export const fromWireUid = ({ manufacturer, device }: WireUid): Uid => makeUid(manufacturer & 0xffff, device);

export const UIDS = message<{ universe: number; uids: WireUid[] }>("Uids", { universe, uids: [2, "Uid", "repeated"] });

type Overrides = Partial<Record<"subStartCode" | "length" | "messageCount" | "checksum", number>>;
message<Overrides>("Overrides", {
  subStartCode: [1, "uint32"],
  length: [2, "uint32"],
  messageCount: [3, "uint32"],
  checksum: [4, "uint32"],
});

export interface RdmCall {
  universe: number;
  uid: WireUid;
  subDevice: number;
  pid: number;
  data: Uint8Array;
  wantsFrames?: boolean;
  overrides?: Overrides | null;
}
const rdmCall = {
  universe,
  uid: [2, "Uid", "required"],
  subDevice: [3, "int32", "required"],
  pid: [4, "int32", "required"],
  data: [5, "bytes", "required"],
  overrides: [8, "Overrides"],
} satisfies Record<string, Field>;
export const RDM_CALL = message<RdmCall & { isSet: boolean }>("RdmCall", {
  ...rdmCall,
  isSet: [6, "bool", "required"],
  wantsFrames: [7, "bool"],
});
export const DISCOVERY_CALL = message<RdmCall>("DiscoveryCall", { ...rdmCall, wantsFrames: [6, "bool"] });

message<{ bytes: Uint8Array }>("Frame", { bytes: [1, "bytes"] });

export interface RdmResult {
  code: number;
  responseType?: number;
  messageCount?: number;
  data?: Uint8Array;
  pid?: number;
  /** 0 for GET, 1 for SET and 2 for DISCOVERY. */
  commandClass?: number;
  subDevice?: number;
  source?: WireUid;
  destination?: WireUid;
  transaction?: number;
  frames?: { bytes: Uint8Array }[];
}
export const RDM_RESULT = message<RdmResult>("RdmResult", {
  code: [1, "int32", "required"],
  responseType: [2, "int32"],
  messageCount: [3, "uint32"],
  data: [4, "bytes"],
  pid: [5, "uint32"],
  commandClass: [6, "int32"],
  subDevice: [7, "uint32"],
  source: [9, "Uid"],
  destination: [10, "Uid"],
  transaction: [11, "int32"],
  frames: [12, "Frame", "repeated"],
});

export interface Port {
  id: number;
  /** 0 for a port with no priority of its own. */
  priorities: number;
  universe: number;
  isPatched: boolean;
  description: string;
  hasRdm: boolean;
}
message<Port>("Port", {
  id: [1, "int32", "required"],
  priorities: [2, "int32", "required"],
  universe: [3, "int32"],
  isPatched: [4, "bool"],
  description: [5, "string", "required"],
  hasRdm: [8, "bool"],
});

export interface UniverseInfo {
  universe: number;
  name: string;
  mergeMode: number;
  inputCount: number;
  outputCount: number;
  responders: number;
  outputs: Port[];
}
message<UniverseInfo>("Universe", {
  universe,
  name: [2, "string", "required"],
  mergeMode: [3, "int32", "required"],
  inputCount: [4, "int32", "required"],
  outputCount: [5, "int32", "required"],
  responders: [6, "int32", "required"],
  outputs: [8, "Port", "repeated"],
});
export const UNIVERSES = message<{ all: UniverseInfo[] }>("Universes", { all: [1, "Universe", "repeated"] });

export interface Device {
  alias: number;
  plugin: number;
  name: string;
  outputs: Port[];
  id: string;
}
message<Device>("Device", {
  alias: [1, "int32", "required"],
  plugin: [2, "int32", "required"],
  name: [3, "string", "required"],
  outputs: [5, "Port", "repeated"],
  id: [6, "string", "required"],
});
export const DEVICES = message<{ all: Device[] }>("Devices", { all: [1, "Device", "repeated"] });

export interface Plugin {
  id: number;
  name: string;
  active: boolean;
  enabled: boolean;
}
message<Plugin>("Plugin", {
  id: [1, "int32", "required"],
  name: [2, "string", "required"],
  active: [3, "bool", "required"],
  enabled: [4, "bool"],
});
export const PLUGINS = message<{ all: Plugin[] }>("Plugins", { all: [1, "Plugin", "repeated"] });

export const PLUGIN_DESCRIPTION = message<{ name: string; text: string }>("PluginDescription", {
  name: [1, "string", "required"],
  text: [2, "string", "required"],
});

export const PLUGIN_STATE = message<Omit<Plugin, "id"> & { settingsAt: string }>("PluginState", {
  name: [1, "string", "required"],
  enabled: [2, "bool", "required"],
  active: [3, "bool", "required"],
  settingsAt: [4, "string", "required"],
});
