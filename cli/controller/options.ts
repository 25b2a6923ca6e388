import { USB_PRO_BAUD } from "../../base/dmx.ts";
import { printable } from "../../base/text.ts";
import { DEFAULT_HOST_LINK } from "../../config/sections/host.ts";
import {
  Controller,
  DEFAULT_NODE,
  DEFAULT_RDMNET_TIMEOUT_MS,
  DEFAULT_RETRIES,
  DEFAULT_TIMEOUT_MS,
  type ResponderStatus,
} from "../../controller/controller.ts";
import { ARTNET_PORT } from "../../protocol/artnet/header.ts";
import { ALL_SUB_DEVICES, ROOT_DEVICE } from "../../protocol/rdm/message.ts";
import { STATUS_MESSAGES } from "../../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES, formatUid, parseUid, type Uid } from "../../protocol/rdm/uid.ts";
import { formatValue, parseInteger } from "../../protocol/rdm/value-text.ts";
import { DEFAULT_SCOPE } from "../../protocol/rdmnet/scope.ts";
import { UsageError } from "../command.ts";
import { askIfRunning, locateGateways, SERVICE_CONFIG } from "../control/client.ts";

export const LINK_FLAGS = {
  artnet: { type: "string" },
  host: { type: "string" },
  usb: { type: "string" },
  baud: { type: "string" },
  universe: { type: "string", short: "u" },
  timeout: { type: "string" },
  retries: { type: "string" },
  json: { type: "boolean" },
} as const;

/** For the commands that need only RDM. A UID is never taken for a broker, since no port has eight digits. */
export const RDM_LINK_FLAGS = {
  ...LINK_FLAGS,
  rdmnet: { type: "string", isValue: /^(\w[\w.-]*:\d{1,5}|\d+(\.\d+){3}(:.*)?|\[.*\].*)$/ },
  scope: { type: "string" },
  llrp: { type: "boolean" },
  interface: { type: "string" },
} as const;

export const TARGET_FLAGS = { ...RDM_LINK_FLAGS, "sub-device": { type: "string" } } as const;

export const LINK_HELP = `  --artnet ADDRESS   the Art-Net node or a broadcast address, perhaps with :PORT
                     (default: this machine's gateway, or ${DEFAULT_NODE})
  --host ADDRESS     use a host link instead: such as ${DEFAULT_HOST_LINK}, or a socket's path
  --usb DEVICE       use a DMX USB Pro on this machine, with no gateway; see footlight ports
  --baud N           with --usb, the speed of a compatible that needs its own (default ${USB_PRO_BAUD})
  -u, --universe N   over Art-Net, use this universe alone
  --timeout MS       how long each try waits (default ${DEFAULT_TIMEOUT_MS})
  --retries N        tries after the first (default ${DEFAULT_RETRIES})
  --json             print JSON, for scripts`;

export const RDM_LINK_HELP = `  --rdmnet [ADDRESS] go through an RDMnet broker: the one at ADDRESS:PORT, or else the one that DNS-SD finds.
                     It takes --universe, and its --timeout is ${DEFAULT_RDMNET_TIMEOUT_MS} by default
  --scope NAME       the RDMnet scope (default "${DEFAULT_SCOPE}")
  --llrp             use LLRP, which reaches a device on this network whatever its address
  --interface NAME   for LLRP and DNS-SD, use this interface alone
${LINK_HELP}`;

export const TARGET_HELP = `  --sub-device N     a sub-device, or "all" (default 0, the responder itself)\n${RDM_LINK_HELP}`;

/** Where this machine's gateway serves Art-Net, if that is not where commands look anyway. */
async function localNode(): Promise<string | undefined> {
  const serving = (await locateGateways()).filter(({ artnet }) => artnet !== undefined);
  const [only, another] = serving;
  if (!only || serving.some(({ artnet }) => artnet === `${DEFAULT_NODE}:${ARTNET_PORT}`)) return undefined;
  const chosen = another
    ? ((await askIfRunning("footlight.toml", "location")) ?? serving.find(({ config }) => config === SERVICE_CONFIG))
    : only;
  if (!chosen?.artnet) {
    const choices = serving.map(({ artnet, config }) => `\n--artnet ${artnet} for ${config ?? "the demo"}`);
    throw new UsageError(`several gateways run on this machine; choose one:${choices.join("")}`);
  }
  console.error(printable(`Using this machine's gateway, at ${chosen.artnet}`));
  return chosen.artnet;
}

/** Reads a flag's value, if it was given. */
export function wholeNumber(flag: string, text: string | undefined): number | undefined {
  const value = text === undefined ? undefined : parseInteger(text);
  if (text !== undefined && value === undefined) throw new UsageError(`--${flag} takes a whole number, not "${text}"`);
  return value;
}

/** On stderr, so that a script still reads only the answer. */
function showStatus({ uid, ...status }: ResponderStatus): void {
  const text = formatValue(STATUS_MESSAGES.get.response.fields.messages, [status]);
  console.error(printable(`Status message from ${formatUid(uid)}: ${text}`));
}

type LinkValues = Partial<Record<Exclude<keyof typeof RDM_LINK_FLAGS, "json" | "llrp">, string> & { llrp: boolean }>;

/** Opens the link that the flags name, or else one to this machine's gateway. */
export async function connect(flags: LinkValues): Promise<Controller> {
  const { artnet, host, usb, rdmnet, scope, llrp, universe, timeout, retries } = flags;
  const isNamed = (artnet ?? host ?? usb ?? rdmnet ?? llrp) !== undefined;
  return Controller.connect({
    artnet: isNamed ? artnet : await localNode(),
    host,
    usb,
    baud: wholeNumber("baud", flags.baud),
    rdmnet: rdmnet === "" || rdmnet,
    scope,
    llrp,
    interface: flags.interface,
    universe: wholeNumber("universe", universe),
    timeoutMs: wholeNumber("timeout", timeout),
    retries: wholeNumber("retries", retries),
    onStatus: showStatus,
  });
}

/** Reads the UID argument and `--sub-device`. */
export function targetOf(word: string | undefined, flags: { "sub-device"?: string }): { uid: Uid; subDevice: number } {
  if (word === undefined) throw new UsageError("a UID is needed, such as 7ff0:00000001");
  const uid = word.toLowerCase() === "all" ? ALL_DEVICES : parseUid(word);
  if (uid === undefined) throw new UsageError(`"${word}" is not a UID such as 7ff0:00000001`);
  const typed = flags["sub-device"]?.toLowerCase();
  return { uid, subDevice: typed === "all" ? ALL_SUB_DEVICES : (wholeNumber("sub-device", typed) ?? ROOT_DEVICE) };
}

const shellWord = (word: string) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** The flags that reach the same fixtures again. */
function routeWords(flags: Record<string, unknown>): string[] {
  // On a single line, --universe speaks only of the drawing.
  const unwanted = (flags.usb ?? flags.host) === undefined ? ["json"] : ["json", "universe"];
  return Object.keys(RDM_LINK_FLAGS).flatMap((name) => {
    const value = flags[name];
    if (value === undefined || unwanted.includes(name)) return [];
    return typeof value === "string" && value ? [`--${name}`, value] : `--${name}`;
  });
}

/** A command for a shell, which takes the route that these flags name. */
export const commandByRoute = (words: readonly string[], flags: Record<string, unknown>): string =>
  ["footlight", ...words, ...routeWords(flags)].map(shellWord).join(" ");
