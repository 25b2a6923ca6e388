import { slotCount } from "../../models/api/personality.ts";
import type { Device } from "./device.ts";

const FULL = [255];

/** Scene 0 is every slot at full, before the mode's level scales it. */
export function sceneLevels(device: Device, scene: number): ArrayLike<number> | undefined {
  if (scene === 0) return FULL;
  const own = device.model.scene && device.attempt("scene", () => device.model.scene?.(device.view, scene));
  return own ?? (scene === 1 ? device.responder.spec.entry.scene : undefined);
}

/** What the root's signal region calls for. Undefined while levels are followed or held. */
export function fallbackOf(device: Device) {
  const { regions, settings } = device.responder.root;
  const { signal = "live" } = regions;
  if (signal === "live") return undefined;
  const stage = signal.lost ?? signal.startup;
  const mode = signal.lost ? settings.failMode : settings.startupMode;
  // With no delay the start-up look is due at once, or a cue or fader would bring a frame of zeros before it.
  if (stage === "holding" || (stage === "waiting" && (signal.lost || mode.delayTenths > 0))) return undefined;
  return { stage, mode };
}

/** The levels of that scene or blackout. */
export function fallbackLevels(device: Device): Uint8Array | undefined {
  const fallback = fallbackOf(device);
  if (!fallback) return undefined;
  const { stage, mode } = fallback;
  const levels = new Uint8Array(slotCount(device.personality));
  const pattern = stage === "blackout" ? undefined : sceneLevels(device, mode.scene);
  return pattern ? levels.map((_, at) => Math.round(((pattern[at % pattern.length] ?? 0) * mode.level) / 255)) : levels;
}
