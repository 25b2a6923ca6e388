// One universe by the rules of network.md and signal-loss.md in docs/reference.
// Where they leave a choice, a slot has several right levels.
import { WATCHED } from "../wire.ts";

const MERGE_MS = { artnet: 10_000, sacn: 2500, ddp: 2500, dmx: 2500, ola: Number.POSITIVE_INFINITY };
const SIGNAL_MS = { artnet: 6000, sacn: 2500, ddp: 2500, dmx: 2500 };
/** Consoles whose last packets are no further apart than this fell silent together. */
const TOGETHER_MS = 50;
/** Longer than any console leaves between its packets. */
const SILENT_MS = 1000;
/** The gateway looks at its time-outs this often. */
const CHECK_MS = 100;
/** Time-outs that are no further apart than this may be applied in either order. */
const SAME_CHECK_MS = 100;
const FADER_PRIORITY = 100;
/** The console that stands for OLA's scripts, each of which replaces the last, and how long its look competes. */
export const LOOK = "OLA";
const LOOK_COMPETES_MS = 2500;

export const either = (...lists) => [...new Set([].concat(...lists.filter(Boolean)))];

/** Time-outs are seen late, so a pattern that ends just after one may uncover the look from before it. */
export function patternAt(now, pattern) {
  if (!pattern || now >= pattern.until) return undefined;
  return now > pattern.until - 2 * CHECK_MS ? { ...pattern, isDoubtful: true } : pattern;
}

let changes = 0;
/** Puts changes in order, for LTP. */
export const nextChange = () => ++changes;

export class UniverseModel {
  /** By name. Each has `claims`, by slot: `{ name, level, priority, change }`. */
  readonly consoles = new Map();
  /** These are by slot. `held` is what the consoles last sent. */
  readonly held = new Map();
  readonly faders = new Map();
  readonly osc = new Map();
  readonly failSafeLook = new Map();
  readonly signalAt = new Map();
  /** Slots that no console has sent since the signal was lost. An output that blacked out then keeps them at 0. */
  unsentSinceLoss = new Set();
  /** Claims, each with its `slot`. */
  cues = [];
  /** `{ levels(slot), until, isDoubtful }` */
  pattern;
  /** A console that has joined may not be shown before this. */
  waitsUntil = Number.NEGATIVE_INFINITY;
  /** The consoles that may still be waiting. */
  readonly #waiting = new Set();
  /** The consoles that have timed out of the merge, by name. */
  readonly #departed = new Map();
  /** Silent consoles that may have left the merge early. */
  readonly #mayBeGone = new Set();
  #highestLost = 0;
  /** DDP claims its strips' slots by per-address priorities. */
  #hasLostDdp = false;
  #mode;
  #modeChange = 0;

  /** `settings` gives the config's `merge` and what ArtAddress has set, and `shows` what playback has for it. */
  constructor(
    private readonly settings,
    private readonly shows,
  ) {}

  receive({ name, protocol, priority }, levels, now) {
    const known = this.consoles.get(name);
    if (!this.hasSignal(WATCHED)) this.unsentSinceLoss = new Set([...this.held.keys(), ...this.failSafeLook.keys()]);
    if (name !== LOOK && this.consoles.get(LOOK)?.isLeftOver) this.#dropLook();
    if (!known?.isMerged || !known.isSignal) this.#join(name, protocol, priority, now);
    else if (now - known.heardAt > SILENT_MS) this.#resume(priority, now);
    this.#mayBeGone.delete(name);
    const before = known?.isMerged ? known.claims : new Map();
    // For Art-Net and a DMX cable the longest packet counts, and for sACN the last.
    const claims = new Map(protocol === "artnet" || protocol === "dmx" ? before : []);
    for (const slot of WATCHED.filter((each) => levels[each] !== undefined)) {
      const level = levels[slot];
      claims.set(slot, {
        name,
        level,
        priority,
        change:
          before.get(slot)?.level === level && known.priority === priority ? before.get(slot).change : nextChange(),
      });
      this.failSafeLook.delete(slot);
    }
    // A console is signal for every slot that it has sent, and DDP for the strips that it sends to now.
    const sent = new Set([
      ...claims.keys(),
      ...(["sacn", "ola"].includes(protocol) && known?.isMerged ? known.sent : []),
    ]);
    this.consoles.set(name, { protocol, priority, claims, sent, heardAt: now, isMerged: true, isSignal: true });
    for (const slot of claims.keys()) {
      if (!this.#waiting.has(name)) this.unsentSinceLoss.delete(slot);
      const winners = this.#winners(this.#claims(slot, "isMerged"));
      this.held.set(slot, this.#waiting.has(name) ? either(winners, this.held.get(slot) ?? [0]) : winners);
    }
    // Once anyone sends, silent consoles that are still in the merge may take over from those that have left it.
    for (const slot of this.held.keys()) if (!claims.has(slot)) this.#offerToOthers(slot);
  }

  receiveLook(priority, levels, now) {
    this.receive({ name: LOOK, protocol: "ola", priority }, levels, now);
  }

  get hasDesks() {
    return this.consoles.keys().some((name) => name !== LOOK);
  }

  terminate(name) {
    const leaver = this.consoles.get(name);
    if (!leaver) return;
    leaver.isMerged = false;
    for (const slot of leaver.claims.keys()) this.#offerToOthers(slot);
    this.#loseSignal(leaver);
    this.consoles.delete(name);
  }

  /** OSC's levels follow the same rules as the page's. */
  setFader(slot, level, faders = this.faders) {
    faders.set(slot, { level, priority: FADER_PRIORITY, change: nextChange() });
  }

  /** When each console's time-outs fall. */
  get deadlines() {
    return [...this.consoles.values()].flatMap((each) => [
      each.heardAt + (each.protocol === "ola" ? LOOK_COMPETES_MS : MERGE_MS[each.protocol]),
      this.#signalEnd(each),
    ]);
  }

  passTime(now) {
    const { mode } = this.settings();
    if (mode !== this.#mode) {
      [this.#mode, this.#modeChange] = [mode, nextChange()];
      for (const slot of this.held.keys()) this.#offerToOthers(slot);
    }
    if (now >= this.waitsUntil) this.#waiting.clear();
    const look = this.consoles.get(LOOK);
    if (look && now >= look.heardAt + LOOK_COMPETES_MS) {
      look.isLeftOver = true;
      if (this.consoles.values().some(({ heardAt, isMerged }) => isMerged && heardAt > look.heardAt)) this.#dropLook();
    }
    for (const [name, each] of this.consoles) {
      this.#allowEitherOrder(each, now);
      if (each.isMerged && now >= each.heardAt + MERGE_MS[each.protocol]) {
        each.isMerged = false;
        if (
          this.consoles.has(LOOK) ||
          this.consoles.values().some(({ heardAt }) => heardAt > each.heardAt + TOGETHER_MS)
        )
          for (const slot of each.claims.keys()) this.#offerToOthers(slot, each.heardAt);
      }
      if (each.isSignal && now >= this.#signalEnd(each)) this.#loseSignal(each);
      if (each.isSignal) for (const slot of each.sent) this.signalAt.set(slot, now);
      else if (!each.isMerged) this.consoles.delete(name);
      if (!each.isMerged) this.#departed.set(name, each);
    }
    for (const faders of [this.faders, this.osc])
      for (const [slot, fader] of faders) {
        const wins = ({ priority, change }) =>
          priority > FADER_PRIORITY || (priority === FADER_PRIORITY && (mode === "htp" || change > fader.change));
        if (fader.level === 0 && this.#claims(slot, "isSignal").some(wins)) faders.delete(slot);
      }
    this.pattern = patternAt(now, this.pattern);
  }

  hasSignal(slots) {
    return this.consoles.values().some(({ isSignal, sent }) => isSignal && slots.some((slot) => sent.has(slot)));
  }

  /** On any of these slots, or with none given, on any at all. */
  hasLocalControl(slots) {
    const claimed = [
      ...this.shows().played.levels.keys(),
      ...this.#standby.keys(),
      ...this.faders.keys(),
      ...this.osc.keys(),
      ...this.cues.map(({ slot }) => slot),
    ];
    return this.pattern !== undefined || claimed.some((slot) => slots?.includes(slot) ?? true);
  }

  /** The last layer, for a fixture or output that holds. */
  look(slot) {
    return this.failSafeLook.get(slot) ?? this.held.get(slot) ?? [0];
  }

  /** The stack of layers: a pattern, then the sources, then `fallback`. */
  levels(slot, fallback) {
    const beneath = this.beneathPattern(slot, fallback);
    return this.pattern ? either(this.pattern.levels(slot, beneath), this.pattern.isDoubtful && beneath) : beneath;
  }

  beneathPattern(slot, fallback) {
    const locals = this.#localClaims(slot);
    if (locals.length === 0) return slot in this.#standby ? [this.#standby[slot]] : fallback;
    const rivals = this.#claims(slot, "isSignal");
    const winners = this.#winners([...locals, ...rivals]);
    if (rivals.length === 0) return winners;
    // A console that has fallen silent may be in the look and not be signal, or the other way round.
    const isClear =
      Bun.deepEquals(this.#winners(rivals), this.held.get(slot)) &&
      this.consoles.values().every(({ isSignal, isMerged }) => isSignal === isMerged);
    return isClear ? winners : either(winners, this.#winners(locals), this.held.get(slot));
  }

  /** If a console leaves the merge just as another loses its signal, the other's look may show for a moment. */
  #allowEitherOrder(leaver, now) {
    const leavesAt = leaver.heardAt + MERGE_MS[leaver.protocol];
    const endsThen = (other) =>
      other !== leaver && other.isSignal && Math.abs(this.#signalEnd(other) - leavesAt) <= SAME_CHECK_MS;
    if (!leaver.isMerged || now < leavesAt - SAME_CHECK_MS || !this.consoles.values().some(endsThen)) return;
    leaver.isMerged = false;
    for (const slot of leaver.claims.keys()) this.#offerToOthers(slot);
    leaver.isMerged = true;
  }

  /** The levels of `playback.on_start` or `on_loss`. */
  get #standby() {
    if (this.consoles.values().some(({ isSignal }) => isSignal)) return [];
    return this.shows()[this.held.size > 0 ? "on_loss" : "on_start"];
  }

  #localClaims(slot) {
    const { levels, priority, change } = this.shows().played;
    const claims = [this.faders.get(slot), this.osc.get(slot)].filter(Boolean);
    for (const cue of this.cues) if (cue.slot === slot) claims.push(cue);
    if (slot in levels) claims.push({ level: levels[slot], priority, change });
    return claims;
  }

  #claims(slot, test) {
    const claims = [];
    for (const each of this.consoles.values())
      if (each[test] && each.claims.has(slot) && !(test === "isSignal" && each.isLeftOver))
        claims.push(each.claims.get(slot));
    return claims;
  }

  #winners(claims) {
    const joined = claims.filter(({ name }) => !this.#waiting.has(name));
    const present = claims.filter(({ name }) => !this.#mayBeGone.has(name));
    if (joined.length === claims.length && present.length === claims.length) return this.#merge(claims);
    return either(this.#merge(claims), this.#merge(joined), this.#merge(present));
  }

  #merge(claims) {
    if (claims.length < 2) return claims.map(({ level }) => level);
    const highest = Math.max(...claims.map(({ priority }) => priority));
    const equals = claims.filter(({ priority }) => priority === highest);
    const levels = equals.map(({ level }) => level);
    if (this.#mode === "htp") return [Math.max(...levels)];
    const latest = equals.reduce((a, b) => (a.change > b.change ? a : b));
    // Who changed a slot last while it was HTP need not be known.
    return latest.change > this.#modeChange ? [latest.level] : either(levels);
  }

  /**
   * Others take a slot that was given up, by their next packet at the latest. What a console sent after `silentSince`
   * may become the held look, even if that console has gone too.
   */
  #offerToOthers(slot, silentSince = Number.POSITIVE_INFINITY) {
    const sentLater = [...this.#departed.values(), ...this.consoles.values()]
      .filter(({ heardAt, isMerged, claims }) => !isMerged && heardAt > silentSince + TOGETHER_MS && claims.has(slot))
      .map(({ claims }) => claims.get(slot).level);
    this.held.set(slot, either(this.held.get(slot), this.#winners(this.#claims(slot, "isMerged")), sentLater));
  }

  /** A desk takes over, so no signal is lost. */
  #dropLook() {
    const { claims } = this.consoles.get(LOOK);
    this.consoles.delete(LOOK);
    for (const slot of claims.keys()) this.#offerToOthers(slot);
  }

  #signalEnd({ heardAt, protocol }) {
    if (protocol === "ola") return Number.POSITIVE_INFINITY;
    return heardAt + (this.settings().signal_timeout_ms ?? SIGNAL_MS[protocol]);
  }

  #join(name, protocol, priority, now) {
    if (this.consoles.has(name)) this.#resume(priority, now);
    const isRunning = this.consoles.keys().some((other) => other !== name);
    if ((protocol === "sacn" && (isRunning || this.#hasLostDdp)) || (priority < this.#highestLost && name !== LOOK)) {
      this.#wait(now);
      this.#waiting.add(name);
    }
    if (!this.hasSignal(WATCHED) && !this.consoles.get(name)?.isMerged)
      for (const [other, lost] of this.consoles) {
        // One that has been here before may be the first back of several, as when a cable is plugged in again.
        if (this.#departed.has(name)) this.#mayBeGone.add(other);
        else lost.isMerged = false;
      }
    if (!this.hasSignal(WATCHED)) [this.#highestLost, this.#hasLostDdp] = [0, false];
  }

  /** A lower console that is back first leaves a higher one time to come back too. */
  #resume(priority, now) {
    const highest = Math.max(this.#highestLost, ...this.consoles.values().map((each) => each.priority));
    if (priority < highest) this.#wait(now);
  }

  #wait(now) {
    this.waitsUntil = now + this.settings().sampling_ms + CHECK_MS;
  }

  #loseSignal(leaver) {
    if (!leaver.isSignal) return;
    leaver.isSignal = false;
    this.#highestLost = Math.max(this.#highestLost, leaver.priority);
    this.#hasLostDdp ||= leaver.protocol === "ddp";
    const { failSafe } = this.settings();
    if (!failSafe || this.hasSignal(WATCHED)) return;
    for (const slot of WATCHED) this.failSafeLook.set(slot, failSafe(slot));
    // The look of a console that has gone must not come back from beneath the fail-safe.
    for (const each of this.consoles.values()) each.isMerged = false;
  }
}
