import { DISC_MUTE, DISC_UN_MUTE, DISC_UNIQUE_BRANCH } from "./discovery.ts";
import { formatPid } from "./message.ts";
import type { Parameter } from "./parameter.ts";
import * as standard from "./parameters/index.ts";

/** Every standard GET and SET parameter that Footlight knows, in PID order. */
export const STANDARD_PARAMETERS: readonly Parameter[] = Object.values(standard).sort((a, b) => a.pid - b.pid);

const byPid = new Map(STANDARD_PARAMETERS.map((parameter) => [parameter.pid, parameter]));
const discoveryNames = new Map(
  Object.entries({ DISC_UNIQUE_BRANCH, DISC_MUTE, DISC_UN_MUTE }).map(([name, pid]) => [pid, name]),
);

/** The standard parameter with this number. */
export const parameterByPid = (pid: number): Parameter | undefined => byPid.get(pid);

/** Its standard name, or the number in hexadecimal. */
export const pidName = (pid: number): string => byPid.get(pid)?.name ?? discoveryNames.get(pid) ?? formatPid(pid);

/** What other products call a parameter, and its name here. */
const OTHER_NAMES: Record<string, string> = { DNS_IPV4_NAME_SERVER: "DNS_NAME_SERVER" };

/** Finds a parameter by its name, in any letter case, with hyphens, spaces or underscores. */
export function parameterByName(name: string, among = STANDARD_PARAMETERS): Parameter | undefined {
  const wanted = name.trim().toUpperCase().replace(/[-\s]/g, "_");
  return among.find(({ name }) => name.toUpperCase() === wanted || name === OTHER_NAMES[wanted]);
}
