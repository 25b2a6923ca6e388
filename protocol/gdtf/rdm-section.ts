// `Protocols/FTRDM`: the maker's RDM ids and personality numbers. Many files have none, or zeros, or repeat a number.

import { attributeOf, childrenOf, type XmlElement } from "../archive/xml.ts";
import { PROTOTYPE_MANUFACTURER } from "../rdm/uid.ts";
import { type FixtureType, findMode, type Mode } from "./fixture-type.ts";

/** Undefined unless it is from 1 to `max`. */
function hexOf(element: XmlElement | undefined, name: string, max: number): number | undefined {
  const digits = /^(?:0x)?([0-9a-f]+)$/i.exec(attributeOf(element, name).trim())?.[1];
  const value = Number.parseInt(digits ?? "0", 16);
  return value >= 1 && value <= max ? value : undefined;
}

/** The modes by their numbers, unless a number or a mode is repeated or unknown. */
function numberedModes(version: XmlElement, modes: readonly Mode[]): Map<number, Mode> | undefined {
  const numbered = new Map<number, Mode>();
  for (const personality of childrenOf(version, "DMXPersonality")) {
    const number = hexOf(personality, "Value", 255);
    const mode = modes[findMode(modes, attributeOf(personality, "DMXMode"))];
    if (number === undefined || !mode || numbered.has(number) || [...numbered.values()].includes(mode))
      return undefined;
    numbered.set(number, mode);
  }
  return numbered.size > 0 ? numbered : undefined;
}

/** Modes without a number fill the gaps, in the file's order. */
function inOrder(numbered: Map<number, Mode>, modes: readonly Mode[]): Mode[] {
  const taken = new Set(numbered.values());
  const rest = modes.filter((mode) => !taken.has(mode));
  const highest = Math.max(modes.length, ...numbered.keys());
  return Array.from({ length: highest }, (_, index) => numbered.get(index + 1) ?? rest.shift() ?? []).flat();
}

/** The ids, and the modes in the order of their personalities, from the newest software version whose numbers are sound. */
export function readRdmSection(
  section: XmlElement | undefined,
  modes: Mode[],
): Omit<FixtureType, "manufacturer" | "name"> {
  const versions = childrenOf(section, "SoftwareVersionID")
    .map((element) => ({ element, id: hexOf(element, "Value", 0xffff_ffff) }))
    .sort((a, b) => (a.id ?? 0) - (b.id ?? 0));
  const sound = versions.findLast(({ element }) => numberedModes(element, modes));
  const numbered = sound && numberedModes(sound.element, modes);
  const warnings: string[] = [];
  if (!numbered && versions.some(({ element }) => childrenOf(element).length > 0))
    warnings.push(
      "its RDM personality numbers repeat, are 0 or name no mode, so the modes are numbered in the file's order",
    );
  if (numbered && Math.max(...numbered.keys()) > modes.length)
    warnings.push("its RDM personality numbers have gaps, so the modes are numbered from 1 in their order");
  return {
    manufacturerId: hexOf(section, "ManufacturerID", PROTOTYPE_MANUFACTURER - 1),
    modelId: hexOf(section, "DeviceModelID", 0xffff),
    softwareId: (sound ?? versions.at(-1))?.id,
    modes: numbered ? inOrder(numbered, modes) : modes,
    warnings,
  };
}
