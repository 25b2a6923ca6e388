// Configs in which several tables want one serial device.
import { realpath } from "node:fs/promises";
import { ConfigError } from "../../base/error.ts";
import { ConfigProblems } from "../reading/problems.ts";
import type { InputTable } from "../sections/input.ts";
import type { OutputTable } from "../sections/output.ts";
import type { UsbProConfig } from "../sections/usbpro.ts";

interface Sections {
  input: readonly InputTable[];
  output: readonly OutputTable[];
  usbpro?: UsbProConfig;
}

interface User {
  key: string;
  device: string;
  output?: OutputTable;
}

function checkPair(first: User, { key, device, output }: User): void {
  const byLink = first.device === device ? "" : `, as ${first.device}`;
  if (!output) {
    const rule = first.output
      ? "An interface is an input or an output, never both"
      : "An input needs a device of its own";
    throw new ConfigError(`${key}.device`, `${first.key} already uses ${device}${byLink}. ${rule}`);
  }
  if (!first.output || (first.output.port ?? 1) === (output.port ?? 1)) return;
  if (byLink)
    throw new ConfigError(`${key}.device`, `${first.key} has the same device${byLink}; give its ports one name for it`);
  for (const name of ["via", "baud", "probe"] as const) {
    // Only `probe` has a value that says the same as its absence.
    if ((first.output[name] ?? true) !== (output[name] ?? true))
      throw new ConfigError(`${key}.${name}`, `it must be the same as for ${first.key}, which is on the same device`);
  }
}

/** Refuses an input on a device that is in other use, and ports that disagree about theirs. Links are followed. */
export async function checkDevices({ input, output, usbpro }: Sections): Promise<void> {
  if (input.length === 0 && output.every(({ port }) => port === undefined)) return;
  const users = [
    ...output.map((table, index) => ({ key: `output[${index}]`, device: table.device, output: table })),
    { key: "[usbpro]", device: usbpro?.pty ?? usbpro?.device },
    ...input.map(({ device }, index) => ({ key: `input[${index}]`, device })),
  ].filter((user): user is typeof user & User => user.device !== undefined);
  const firstUsers = new Map<string, User>();
  const problems = new ConfigProblems();
  for (const user of users) {
    const first = firstUsers.getOrInsert(await realpath(user.device).catch(() => user.device), user);
    if (first !== user && user.key !== "[usbpro]") problems.attempt(() => checkPair(first, user));
  }
  problems.throwAny();
}

/** The interface has one message that halts it, for all its ports. */
export function portWarnings(outputs: readonly OutputTable[]): string[] {
  return outputs.flatMap(({ device, on_loss }, index) =>
    device !== undefined && on_loss === "stop" && outputs.some((other, at) => at !== index && other.device === device)
      ? `output[${index}].on_loss: a DMXking cannot stop one port alone, so this one holds its look while another has levels`
      : [],
  );
}
