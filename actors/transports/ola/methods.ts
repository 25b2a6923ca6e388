// Each of the calls that olad takes.
import { NO_BYTES } from "../../../base/bytes.ts";
import type { SlicedQueue } from "../../../base/slices.ts";
import { MAX_UNIVERSE } from "../../../config/sections/common.ts";
import * as wire from "../../../protocol/ola-rpc/messages.ts";
import { CommandClass, type RequestClass } from "../../../protocol/rdm/message.ts";
import type { Uid } from "../../../protocol/rdm/uid.ts";
import type { PartContext } from "../../parts/context.ts";
import type { Source } from "../../universes/levels/types.ts";
import type { RequestOptions } from "../../universes/rdm/port.ts";
import { NO_UNIVERSE, sendLevels } from "./levels.ts";
import { deviceInfo, encodeList, PLUGIN, universeInfo } from "./listings.ts";
import type { RdmRelay } from "./rdm.ts";
import { MAX_REGISTRATIONS, type Registrations } from "./registrations.ts";

/** What a call needs of the client that makes it. */
export interface Caller {
  readonly context: PartContext;
  readonly source: Source;
  readonly registrations: Registrations;
  readonly rdm: RdmRelay;
  readonly slices: SlicedQueue;
  /** The source of its RDM requests. */
  uid: Uid;
}

/** For a call that takes time. A client's such calls run one at a time, in order. */
export type SlowAnswer = (options: RequestOptions) => Promise<Uint8Array>;
/** A message, or the text of a failure. */
export type Answer = Uint8Array | string | SlowAnswer;

export interface Method<Call = unknown> {
  call: Pick<wire.Codec<Call>, "decode">;
  answer(call: Call, caller: Caller): Answer;
}

const DONE = NO_BYTES;
const CONFIG = "Footlight's config file";

const method = <Call>(call: wire.Codec<Call>, answer: Method<Call>["answer"]): Method => ({ call, answer });
const refuse = (why: string): Method => ({ call: { decode() {} }, answer: () => why });

const takeLevels = method(wire.LEVELS, (call, { context, source }) =>
  sendLevels(context, source, call.universe, call.slots, wire.ifSent(call, "priority")) ? DONE : NO_UNIVERSE,
);

const listUids = ({ context, slices }: Caller, universe: number) =>
  encodeList(slices, context.universes.port(universe).uids, (some) =>
    wire.UIDS.encode({ universe, uids: some.map(wire.toWireUid) }),
  );

function carryRdm(call: wire.RdmCall, commandClass: RequestClass, { context, rdm, uid }: Caller): Answer {
  if (!context.universes.has(call.universe)) return NO_UNIVERSE;
  const order = rdm.orderOf(call, commandClass, uid);
  return async (options) => wire.RDM_RESULT.encode(await rdm.carry(order, options));
}

const aboutPlugin = (answer: Uint8Array) =>
  method(wire.SUBJECT, ({ number }) => (number === PLUGIN.id ? answer : "Plugin not loaded"));

const BY_NAME: Record<string, Method> = {
  UpdateDmxData: takeLevels,
  StreamDmxData: takeLevels,
  GetDmx: method(wire.SUBJECT, ({ number: universe }, { context: { universes, levels } }) =>
    universes.has(universe) ? wire.LEVELS.encode({ universe, slots: levels.frameOf(universe) }) : NO_UNIVERSE,
  ),
  RegisterForDmx: method(wire.CHOICE, ({ universe, choice }, { registrations }) => {
    if (universe < 0 || universe > MAX_UNIVERSE) return NO_UNIVERSE;
    if (choice !== wire.REGISTER) registrations.remove(universe);
    else if (!registrations.add(universe)) return `There are ${MAX_REGISTRATIONS} registrations already`;
    return DONE;
  }),

  GetUIDs: method(wire.SUBJECT, ({ number }, caller) =>
    caller.context.universes.has(number) ? () => listUids(caller, number) : NO_UNIVERSE,
  ),
  ForceDiscovery: method(wire.CHOICE, ({ universe, choice: isFull }, caller) => {
    const { universes } = caller.context;
    if (!universes.has(universe)) return NO_UNIVERSE;
    return async () => {
      await universes.port(universe).discover(isFull ? "full" : "incremental");
      return listUids(caller, universe);
    };
  }),
  SetSourceUID: method(wire.UID, (uid, caller) => {
    caller.uid = wire.fromWireUid(uid);
    return DONE;
  }),
  RDMCommand: method(wire.RDM_CALL, (call, caller) =>
    carryRdm(call, call.isSet ? CommandClass.SET : CommandClass.GET, caller),
  ),
  RDMDiscoveryCommand: method(wire.DISCOVERY_CALL, (call, caller) => carryRdm(call, CommandClass.DISCOVERY, caller)),

  GetUniverseInfo: method(wire.SUBJECT, (call, { context, slices }) => {
    const only = wire.ifSent(call, "number");
    const encode = (some: number[]) => wire.UNIVERSES.encode({ all: some.map((each) => universeInfo(context, each)) });
    if (only === undefined) return () => encodeList(slices, context.universes.numbers, encode);
    return context.universes.has(only) ? encode([only]) : NO_UNIVERSE;
  }),
  GetDeviceInfo: method(wire.SUBJECT, ({ number: plugin }, { context, slices }) => {
    const encode = (some: number[]) => wire.DEVICES.encode({ all: some.map((each) => deviceInfo(context, each)) });
    return plugin === 0 || plugin === PLUGIN.id
      ? () => encodeList(slices, context.universes.numbers, encode)
      : encode([]);
  }),
  GetCandidatePorts: method(wire.SUBJECT, (call, { context }) => {
    const universe = wire.ifSent(call, "number");
    return universe === undefined || context.universes.has(universe) ? wire.DEVICES.encode({ all: [] }) : NO_UNIVERSE;
  }),
  GetPlugins: method(wire.SUBJECT, () => wire.PLUGINS.encode({ all: [PLUGIN] })),
  GetPluginDescription: aboutPlugin(
    wire.PLUGIN_DESCRIPTION.encode({ ...PLUGIN, text: `Every fixture and output in ${CONFIG}.` }),
  ),
  GetPluginState: aboutPlugin(wire.PLUGIN_STATE.encode({ ...PLUGIN, settingsAt: CONFIG })),

  SetMergeMode: method(wire.CHOICE, ({ universe, choice }, { context: { universes, levels } }) => {
    if (!universes.has(universe)) return NO_UNIVERSE;
    return choice === wire.MERGE_MODE[levels.modeOf(universe)] ? DONE : `Set merge.mode in ${CONFIG}`;
  }),
  SetUniverseName: refuse(`Universes have only the numbers that ${CONFIG} gives them`),
  PatchPort: refuse(`Patch with [[output]] and [[input]] in ${CONFIG}`),
  SetPortPriority: refuse(`Set the priority of an [[output]] or [[input]] in ${CONFIG}`),
  ConfigureDevice: refuse(`Devices are set up in ${CONFIG}`),
  SetPluginState: refuse(`There are no plugins to switch: protocols are turned on in ${CONFIG}`),
  ReloadPlugins: refuse(`There are no plugins to reload: run footlight reload to apply ${CONFIG}`),
  SendTimeCode: refuse("Footlight sends no timecode"),
};

export const METHODS: ReadonlyMap<string | undefined, Method> = new Map(Object.entries(BY_NAME));
