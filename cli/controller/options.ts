import { DEFAULT_HOST_LINK } from "../../config/host.ts";
import { Controller, DEFAULT_NODE, DEFAULT_RETRIES, DEFAULT_TIMEOUT_MS } from "../../controller/controller.ts";
import { ALL_SUB_DEVICES, ROOT_DEVICE } from "../../protocol/rdm/message.ts";
import { ALL_DEVICES, parseUid, type Uid } from "../../protocol/rdm/uid.ts";
import { parseInteger } from "../../protocol/rdm/value-text.ts";
import { UsageError } from "../command.ts";

export const LINK_FLAGS = {
  artnet: { type: "string" },
  host: { type: "string" },
  usb: { type: "string" },
  universe: { type: "string", short: "u" },
  timeout: { type: "string" },
  retries: { type: "string" },
  json: { type: "boolean" },
} as const;

export const TARGET_FLAGS = { ...LINK_FLAGS, "sub-device": { type: "string" } } as const;

export const LINK_HELP = `  --artnet ADDRESS   the Art-Net node or a broadcast address, perhaps with :PORT (default ${DEFAULT_NODE})
  --host ADDRESS     use a host link instead: such as ${DEFAULT_HOST_LINK}, or a socket's path
  --usb DEVICE       use a DMX USB Pro on this machine, with no gateway; see footlight ports
  -u, --universe N   over Art-Net, use this universe alone
  --timeout MS       how long each try waits (default ${DEFAULT_TIMEOUT_MS})
  --retries N        tries after the first (default ${DEFAULT_RETRIES})
  --json             print JSON, for scripts`;

export const TARGET_HELP = `  --sub-device N     a sub-device, or "all" (default 0, the responder itself)\n${LINK_HELP}`;

/** Reads a flag's value, if it was given. */
export function wholeNumber(flag: string, text: string | undefined): number | undefined {
  const value = text === undefined ? undefined : parseInteger(text);
  if (text !== undefined && value === undefined) throw new UsageError(`--${flag} takes a whole number, not "${text}"`);
  return value;
}

type LinkValues = Partial<Record<"artnet" | "host" | "usb" | "universe" | "timeout" | "retries", string>>;

/** Opens the link that the flags name. */
export function connect({ artnet, host, usb, universe, timeout, retries }: LinkValues): Promise<Controller> {
  return Controller.connect({
    artnet,
    host,
    usb,
    universe: wholeNumber("universe", universe),
    timeoutMs: wholeNumber("timeout", timeout),
    retries: wholeNumber("retries", retries),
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
