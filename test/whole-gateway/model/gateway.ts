// What each wire should carry, from the manual alone. It reads the config as it was typed, and shares no code with the gateway.
import SCHEMA from "../../../footlight.schema.json";
import { BROADCAST, SUBSCRIBER, sacnHeader, streamName } from "../simulation/network.ts";
import { LOOKS } from "../simulation/shows.ts";
import { WATCHED } from "../wire.ts";
import { either, LOOK, nextChange, patternAt, UniverseModel } from "./universe.ts";

export const PORTS = { artnet: 6454, sacn: 5568, ddp: 4048, osc: 7770, ola: 9010 };
/** Time-outs are checked every 100 ms, and the wires are compared every 50. */
const LAG_MS = 200;
/** The desk on the input's cable. */
export const CABLE = "DMX";
export const KEEP_ALIVE_MS = 1000;
/** Between whole frames from a USB Pro, with RDM on its line. */
const USB_PRO_GAP_MS = 100;
/** An output sends zeros for this long after its last control, if it has nothing else to send. */
const RELEASE_MS = 1000;
/** That of a gateway which has stopped. */
export const NO_CONFIG = {};
const ANYTHING = { mayBeAnything: true, lagMs: LAG_MS };
export const SILENCE = { lagMs: LAG_MS };
/** A strip with any of these does not show its slots byte for byte. The strips' own tests cover them. */
const MAPPING_KEYS =
  `personality count order reverse group width null_pixels white_from_rgb strip first_pixel packing gamma
  brightness max_current_ma`.split(/\s+/);

const universeOf = (table) => table.universe ?? 1;
const isPlainStrip = (strip) =>
  strip.chip === "ws2801" &&
  WATCHED.includes((strip.address ?? 1) + 3 * strip.pixels) &&
  (strip.address ?? 1) < 32 &&
  !MAPPING_KEYS.some((key) => key in strip);

/** The slots of each strip, if DDP's map is the plain one in which they follow each other from offset 0. */
export function ddpMap({ ddp, responder = [] }) {
  const strips = responder.filter(({ model }) => model === "pixels");
  if (ddp?.offset || !strips.every((strip) => isPlainStrip(strip) && !("ddp_offset" in strip))) return undefined;
  return strips.map((strip) => ({
    universe: universeOf(strip),
    first: (strip.address ?? 1) - 1,
    length: 3 * strip.pixels,
  }));
}

/** A responder's table, with the keys that it leaves out. */
function withDefaults(table) {
  const { properties, allOf } = SCHEMA.definitions.responder;
  const own = allOf.find((each) => each.if.properties.model.const === "pixels").then.properties;
  const defaults = Object.entries({ ...own, ...properties }).map(([name, key]) => [name, key.default]);
  const keys = { ...Object.fromEntries(defaults), ...table };
  // RDM counts these in tenths of a second.
  for (const when of ["loss", "start"])
    keys[`${when}_delay_ms`] = keys[`on_${when}`] === "hold" ? 0 : 100 * Math.ceil(keys[`${when}_delay_ms`] / 100);
  return table && keys;
}

/** Whether two wires are one device, or streams of one universe of which some receiver hears both. */
function shareReceivers(...wires) {
  const [[stream, host], [otherStream, otherHost]] = wires.map((wire) => wire.split(/ to |:/));
  const isEveryone = (each) => each === BROADCAST || each === SUBSCRIBER || each.startsWith("239.");
  return stream === otherStream && (host === otherHost || isEveryone(host) || isEveryone(otherHost));
}

export class GatewayModel {
  config = {};
  readonly universes = new Map();
  /** What ArtAddress has set, by universe: `mode`, and `failSafe(slot)`. It is stored, so it outlives its universe. */
  readonly portSettings = new Map();
  /** The closed contacts. */
  readonly contacts = new Set();
  /** By SPI device. */
  readonly strips = new Map();
  /** By wire: what a removed output has left there. */
  readonly #leftBehind = new Map();
  /** What wires may carry for a moment during a reload, for the caller to take. */
  readonly partings = [];
  /** The show that was started by hand: `{ name, priority, change, until }`. */
  played;
  #playback;
  /** The last frame that the input has had. */
  #cable;
  #cues = new Map();
  #pausedMs = 0;
  /** When each wire last carried a cue, a fader, a pattern or a show. */
  readonly #controlledAt = new Map();

  constructor(private readonly clock) {}

  /** The time in which silence is counted. It stands still while the process is paused. */
  get now() {
    return this.clock.now() - this.#pausedMs;
  }

  /** Patterns and delays run on through a pause. */
  skip(ms) {
    this.#pausedMs += ms;
    for (const { pattern } of [...this.universes.values(), ...this.strips.values()]) if (pattern) pattern.until -= ms;
    if (this.played?.until) this.played.until -= ms;
  }

  reload(config) {
    const { output = [], responder = [], cue = [], host } = config;
    // An output that goes may first show what the new merge makes of its universe.
    if (config !== NO_CONFIG) this.config = { ...this.config, merge: config.merge };
    for (const universe of this.universes.values()) universe.passTime(this.now);
    for (const old of this.config.output ?? []) this.#leaveBehind(old, config);
    const [[oldInput], [input]] = [this.config.input ?? [], config.input ?? []];
    for (const strip of this.strips.values()) strip.asPatternEnds = strip.pattern && this.#asPatternEnds(strip);
    const inputMoves = oldInput && oldInput.universe !== input?.universe && config !== NO_CONFIG;
    if (inputMoves) this.universes.get(oldInput.universe).terminate(CABLE);
    this.config = config;
    const used = new Set([...output, ...responder, ...(config.input ?? []), ...(host ? [host] : [])].map(universeOf));
    for (const number of this.universes.keys()) if (!used.has(number)) this.universes.delete(number);
    for (const number of used)
      this.universes.getOrInsertComputed(
        number,
        () =>
          new UniverseModel(
            () => this.#settingsOf(number),
            () => this.#showsIn(number),
          ),
      );
    if (inputMoves && this.now - this.#cable?.heardAt < KEEP_ALIVE_MS) this.hearCable(this.#cable.slots);
    if (!responder.some(({ model }) => model === "inputs")) this.contacts.clear();
    this.#reloadStrips(responder.filter(({ model }) => model === "pixels"));
    // For a moment, new outputs and strips may show the old cues, shows, faders and OSC.
    for (const [wire, expected] of this.expectations()) {
      const looks = new Map(WATCHED.map((slot) => [slot, expected.levels?.(slot)]));
      this.partings.push([wire, { ...expected, levels: expected.levels && ((slot) => looks.get(slot)) }]);
    }
    if (!config.osc) for (const { osc } of this.universes.values()) osc.clear();
    if (!config.ola) for (const universe of this.universes.values()) universe.terminate(LOOK);
    if (!config.web) for (const { faders } of this.universes.values()) faders.clear();
    this.#reloadCues(cue.filter(({ level }) => level?.via === "local"));
    this.#playback = config.playback;
    if (!config.playback) this.played = undefined;
  }

  /** The universe that a console's packets reach, if any. */
  universeFor({ protocol, universe, host }) {
    const { network = {}, sacn } = this.config;
    const section = protocol === "artnet" ? network : this.config[protocol];
    const port = section?.listen ? Number(section.listen.split(":")[1]) : section?.port;
    if (!section || (port ?? PORTS[protocol]) !== PORTS[protocol]) return undefined;
    if (network.allow && !network.allow.some((allowed) => allowed === host || allowed === "127.0.0.0/8"))
      return undefined;
    return this.universes.get(protocol === "sacn" ? universe - (sacn.offset ?? 0) : universe);
  }

  hearCable(slots) {
    const [{ universe, priority = 100 } = {}] = this.config.input ?? [];
    this.#cable = universe === undefined ? undefined : { slots, heardAt: this.now };
    this.universes.get(universe)?.receive({ name: CABLE, protocol: "dmx", priority }, slots, this.now);
  }

  setContact(pin, isClosed) {
    if (this.contacts.has(pin) === isClosed) return;
    this.contacts[isClosed ? "add" : "delete"](pin);
    for (const cue of this.#cues.values()) if (cue.pin === pin) this.#fire(cue);
  }

  /** The moments at which something will happen unasked, or just has. */
  get deadlines() {
    const patterns = [...this.universes.values(), ...this.strips.values()].flatMap(
      ({ pattern }) => pattern?.until ?? [],
    );
    return [
      ...patterns,
      ...(this.played?.until ? [this.played.until] : []),
      ...this.universes.values().flatMap(({ deadlines }) => deadlines),
    ];
  }

  get isWaiting() {
    return this.universes.values().some(({ waitsUntil }) => this.now < waitsUntil);
  }

  /** What each wire should carry now. One that is not named should be silent. */
  expectations() {
    if (this.now >= this.played?.until) this.played = undefined;
    for (const universe of this.universes.values()) universe.passTime(this.now);
    const expected = new Map(this.#leftBehind);
    for (const { level } of this.config.cue ?? [])
      if (level && level.via !== "local") expected.set(this.#wireOf({ ...level, send_as: level.universe }), ANYTHING);
    for (const output of this.config.output ?? []) expected.set(this.#wireOf(output), this.#ofOutput(output));
    for (const [spi, strip] of this.strips) expected.set(spi, this.#ofStrip(strip));
    return expected;
  }

  #showsIn(number) {
    const levelsOf = (name) => LOOKS[name]?.[number] ?? [];
    const { on_start, on_loss } = this.#playback ?? {};
    return {
      played: { ...this.played, levels: levelsOf(this.played?.name) },
      on_start: levelsOf(on_start),
      on_loss: levelsOf(on_loss),
    };
  }

  #settingsOf(number) {
    return { mode: "htp", sampling_ms: 1500, ...this.config.merge, ...this.portSettings.get(number) };
  }

  #wireOf({ via, device, universe, send_as, to, subscribers }, { sacn } = this.config) {
    if (device) return device;
    const number = send_as ?? universe + (via === "sacn" ? (sacn?.offset ?? 0) : 0);
    const everyone = via === "sacn" ? `239.255.${number >> 8}.${number & 255}` : BROADCAST;
    const [host, port = PORTS[via]] = (to ?? (subscribers ? SUBSCRIBER : everyone)).split(":");
    return streamName(via, number, host, port);
  }

  /** While a console waits, the look from before it may stay. If a pattern hid that look, the wire has not been told it. */
  #whileWaiting(universe, ownPattern) {
    const mayBeLate = this.now < universe.waitsUntil;
    return { mayBeLate, mayBeAnything: mayBeLate && (universe.pattern?.isDoubtful || ownPattern?.isDoubtful) };
  }

  #ofOutput(output) {
    const { via, on_loss = "hold", rate = 30, max_rate = 44, priority = 100, sync } = output;
    const universe = this.universes.get(output.universe);
    const isLost = !universe.hasSignal(WATCHED);
    const hasLook = !isLost || (universe.held.size > 0 && on_loss !== "stop");
    const periodMs = 1000 / (output.device && via !== "usbpro" ? rate : max_rate);
    const limits = {
      lagMs: LAG_MS + periodMs,
      gapMs: via === "usbpro" ? USB_PRO_GAP_MS : output.device ? periodMs + 25 : KEEP_ALIVE_MS,
      ...this.#whileWaiting(universe),
    };
    const wire = this.#wireOf(output);
    const header =
      via === "sacn" ? sacnHeader(this.config.gateway?.name ?? "Footlight", priority, sync || 0) : undefined;
    if (universe.hasLocalControl()) this.#controlledAt.set(wire, this.now);
    else if (!hasLook) {
      const isReleasing = this.now - this.#controlledAt.get(wire) <= RELEASE_MS;
      const zeros = isReleasing && { levels: () => [0], header };
      return { ...zeros, ...this.#leftBehind.get(wire), ...limits, mayBeSilent: true };
    }
    this.#leftBehind.delete(wire);
    const isDark = isLost && on_loss !== "hold";
    // An output that was added since the loss has not blacked out, and shows the held look.
    const look = (slot) =>
      either(universe.look(slot), on_loss === "blackout" && universe.unsentSinceLoss.has(slot) && [0]);
    return {
      ...limits,
      // Nothing is sent until a poll is answered, which `network.allow` may prevent.
      mayBeSilent: output.subscribers,
      levels: (slot) => universe.levels(slot, isDark ? [0] : look(slot)),
      header,
    };
  }

  /** An output that goes may black out, unless it hands over. A USB Pro goes on repeating what it was last given. */
  #leaveBehind(output, config) {
    const wire = this.#wireOf(output);
    const successors = (config.output ?? []).filter((each) => shareReceivers(this.#wireOf(each, config), wire));
    const same = successors.find((each) => each.via === output.via && this.#wireOf(each, config) === wire);
    // On another interface or port it is a successor, which may have nothing to send.
    const moves = ["interface", "port"].some((key) => this.config.network?.[key] !== config.network?.[key]);
    if (same && moves && output.via === "sacn") this.#leftBehind.set(wire, { ...SILENCE, mayBeHandedOver: true });
    if (same) return;
    const earlierWires = this.config.output.map((each) => `${each.via} ${this.#wireOf(each)}`);
    const isHandedOver = successors.some((each) => !earlierWires.includes(`${each.via} ${this.#wireOf(each, config)}`));
    // Whether it hands over to an output that was there already is left open.
    if (successors.length > 0 && !isHandedOver) return void this.#leftBehind.set(wire, ANYTHING);
    const last = this.#ofOutput(output);
    const { on_loss = "hold" } = output;
    const blacksOut = on_loss === "blackout" && !isHandedOver && !last.mayBeSilent;
    // At a shutdown, patterns and cues may end before the output does.
    const universe = this.universes.get(output.universe);
    const partingLevels = (slot) =>
      either(
        last.levels?.(slot),
        blacksOut && [0],
        config === NO_CONFIG && [0, ...universe.look(slot), ...universe.beneathPattern(slot, [])],
      );
    const looks = new Map(WATCHED.map((slot) => [slot, partingLevels(slot)]));
    const parting = {
      ...last,
      levels: last.levels && ((slot) => looks.get(slot)),
      mayBeSilent: true,
      mayBeLate: false,
    };
    this.partings.push([wire, parting]);
    if (output.via === "sacn" && isHandedOver) this.#leftBehind.set(wire, { ...SILENCE, isHandedOver });
    if (output.via === "usbpro" && (on_loss !== "stop" || isHandedOver))
      this.#leftBehind.set(wire, blacksOut ? { ...parting, levels: () => [0] } : parting);
  }

  /** A strip that a reload changes starts again, and one that it removes keeps its look. */
  #reloadStrips(tables) {
    for (const [spi, strip] of this.strips) if (!tables.some((table) => table.spi === spi)) strip.table = undefined;
    for (const table of tables) {
      const old = this.strips.get(table.spi);
      const isShared = tables.filter(({ spi }) => spi === table.spi).length > 1;
      if (Bun.deepEquals(withDefaults(old?.table), withDefaults(table))) old.isShared = isShared;
      else {
        // A key that has no effect need not restart it, so its pattern may go on.
        const pattern = old?.pattern && { ...old.pattern, levels: old.asPatternEnds, isDoubtful: true };
        this.strips.set(table.spi, {
          table,
          keys: withDefaults(table),
          isShared,
          pattern,
          mayBeLit: !!pattern,
          startedAt: this.now,
        });
      }
    }
  }

  /** A strip that stops ends its pattern first, and so may show once more what lay beneath that. */
  #asPatternEnds(strip) {
    const [{ levels }, { pattern }] = [this.#ofStrip({ ...strip, pattern: undefined }), strip];
    const beneath = WATCHED.map((at) => levels?.(at));
    return (at) => either(pattern.levels(at), beneath[WATCHED.indexOf(at)]);
  }

  #ofStrip(strip) {
    const { table } = strip;
    strip.pattern = patternAt(this.now, strip.pattern);
    if (!table || strip.isShared || !isPlainStrip(table)) return ANYTHING;
    const { address, on_loss, on_start, loss_delay_ms, start_delay_ms, scene } = strip.keys;
    const universe = this.universes.get(universeOf(table));
    const slots = WATCHED.filter((slot) => slot >= address - 1 && slot < address - 1 + 3 * table.pixels);
    const hasSignal = universe.hasSignal(slots);
    const signalAt = Math.max(...slots.map((slot) => universe.signalAt.get(slot) ?? -1));
    const [action, dueAt] =
      signalAt < 0
        ? [on_start, strip.startedAt + start_delay_ms]
        : [on_loss, signalAt + (signalAt < strip.startedAt ? 0 : loss_delay_ms)];
    const acts = !hasSignal && action !== "hold" && this.now >= dueAt;
    // A strip keeps what it was last sent, so once it has been lit it cannot go back to having had nothing.
    strip.isLit ||=
      acts || hasSignal || (strip.pattern && !strip.pattern.isDoubtful) || universe.hasLocalControl(slots);
    const limits = {
      lagMs: LAG_MS + 100,
      gapMs: Number.POSITIVE_INFINITY,
      ...this.#whileWaiting(universe, strip.pattern),
    };
    const mayShowFailSafe = signalAt < 0 && universe.failSafeLook.size > 0;
    if (!strip.isLit && !strip.mayBeLit && !mayShowFailSafe && signalAt < 0) return limits;
    const fallback = (slot, at) => {
      if (acts) return [action === "scene" ? scene[at % scene.length] : 0];
      // Whether the fail-safe reaches a strip that never had a signal is left open.
      if (mayShowFailSafe) return either(universe.look(slot), [0]);
      return hasSignal || action === "hold" ? universe.look(slot) : (universe.held.get(slot) ?? [0]);
    };
    const levels = (at) => {
      const slot = address - 1 + at;
      if (!slots.includes(slot)) return undefined;
      const beneath = universe.levels(slot, fallback(slot, at));
      return strip.pattern ? either(strip.pattern.levels(at), strip.pattern.isDoubtful && beneath) : beneath;
    };
    return { ...limits, levels, mayBeSilent: !strip.isLit };
  }

  #reloadCues(tables) {
    const before = this.#cues;
    this.#cues = new Map();
    for (const table of tables) {
      const key = `${table.level.universe} ${table.level.slot}`;
      this.#cues.set(key, this.#fire({ ...table, claim: before.get(key)?.claim }));
    }
    for (const [number, universe] of this.universes) {
      const cues = [...this.#cues.values()].filter(({ level }) => level.universe === number);
      const priority = Math.max(...cues.map(({ level }) => level.priority ?? 100));
      universe.cues = cues.map(({ claim }) => Object.assign(claim, { priority }));
    }
  }

  #fire(cue) {
    const { high = 255, low = 0 } = cue.level;
    const level = this.contacts.has(cue.pin) ? high : low;
    cue.claim ??= { slot: cue.level.slot - 1 };
    if (level !== cue.claim.level) Object.assign(cue.claim, { level, change: nextChange() });
    return cue;
  }
}
