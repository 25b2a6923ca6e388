// What someone who has edited the config would not expect of the rig that runs.
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { inSlices } from "../../base/slices.ts";
import { readable } from "../../base/text.ts";
import { isUnpatched } from "../../models/unpatched.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { Device } from "../responders/device.ts";
import { weighDevices } from "../responders/reload/handovers.ts";
import type { RunningResponder } from "../responders/responder.ts";
import type { Span } from "../universes/types.ts";
import { BoundedLines } from "./bounded-lines.ts";

export const MAX_LISTED_FINDINGS = 10;

export type Responders = ReadonlyMap<Uid, RunningResponder>;

/** The settings that every `[[responder]]` table can give, with the key that does. */
const CONFIG_KEYS: Record<string, string> = {
  label: "label",
  address: "address",
  personality: "personality",
  failMode: "on_loss",
  startupMode: "on_start",
};

function nameOf({ owner, settings: { label } }: Device): string {
  return label ? `${owner} (${readable(label)})` : owner;
}

function predecessorOf({ responder, number }: Device, before: Responders): Device | undefined {
  const earlier = before.get(responder.uid);
  return number === 0 ? earlier?.root : earlier?.subDevices[number - 1];
}

function describeOverride(device: Device, setting: string): string {
  const [stored, config] = [device.settings[setting], device.stored.defaults[setting]];
  const quoted = (value: unknown) => JSON.stringify(typeof value === "string" ? readable(value) : value);
  const clash =
    typeof stored === "object"
      ? `the stored ${setting} overrides the config's ${CONFIG_KEYS[setting] ?? setting}`
      : `the stored ${setting}, ${quoted(stored)}, overrides the config's ${quoted(config)}`;
  return `${nameOf(device)}: ${clash}. To use the config's: footlight state reset ${device.owner} ${setting}`;
}

/** Stored settings that win over a value which the config has changed. At the start, any value may be a changed one. */
export async function storedOverrides(responders: Responders, before: Responders): Promise<string[]> {
  const found = new BoundedLines(
    MAX_LISTED_FINDINGS,
    (count) => `${count} more stored settings override the config; footlight state lists them`,
  );
  function check(device: Device): void {
    const { current, defaults } = device.stored;
    if (current === defaults) return;
    const earlier = predecessorOf(device, before)?.stored.defaults;
    for (const setting in defaults) {
      if (Bun.deepEquals(current[setting], defaults[setting])) continue;
      const mayBeEdited = earlier
        ? !Bun.deepEquals(earlier[setting], defaults[setting])
        : setting in CONFIG_KEYS || setting in device.options;
      if (mayBeEdited) found.add(() => describeOverride(device, setting));
    }
  }
  await inSlices(responders.values(), ({ devices }) => devices.forEach(check), weighDevices);
  return found.lines;
}

const patchedSpans = (device: Device | undefined): Span[] =>
  !device || isUnpatched(device.settings) ? [] : device.spans;

const shareSlots = (a: Span, b: Span) =>
  a.universe === b.universe && Math.max(a.offset, b.offset) < Math.min(a.offset + a.length, b.offset + b.length);

/** A line for each device that shares a slot with one before it in the rig, unless the two did so before. */
export async function newOverlaps(responders: Responders, before: Responders): Promise<string[]> {
  const found = new BoundedLines(MAX_LISTED_FINDINGS, (count) => `${count} more; footlight check lists them all`);
  const firstInSlot = new Map<number, (Device | undefined)[]>();
  function isNew(one: Device, other: Device): boolean {
    const [oneWas, otherWas] = [predecessorOf(one, before), predecessorOf(other, before)];
    if (oneWas === one && otherWas === other) return false;
    return !patchedSpans(oneWas).some((span) => patchedSpans(otherWas).some((each) => shareSlots(span, each)));
  }
  function place(device: Device): void {
    let isListed = false;
    for (const { universe, offset, length } of patchedSpans(device)) {
      const slots = firstInSlot.getOrInsertComputed(universe, () => Array(UNIVERSE_SIZE));
      let compared: Device | undefined;
      for (let slot = offset; slot < offset + length; slot++) {
        const other = slots[slot];
        if (!other) slots[slot] = device;
        if (!other || other === compared || isListed) continue;
        compared = other;
        isListed = isNew(device, other);
        if (isListed)
          found.add(() => `${nameOf(device)} overlaps ${nameOf(other)} from slot ${slot + 1} of universe ${universe}`);
      }
    }
  }
  await inSlices(responders.values(), ({ devices }) => devices.forEach(place), weighDevices);
  return found.lines;
}
