import type { IgnoredStream } from "../../../workers/web/messages.ts";
import type { Services } from "../../runtime/services.ts";

/** One for each sender and reason. When it is full, a new one replaces one that has been quiet for a minute. */
export const MAX_IGNORED_STREAMS = 256;
/** Universes listed for one of them. */
export const MAX_IGNORED_UNIVERSES = 1024;
/** Of those, the ones that get a line in the log. */
export const MAX_LOGGED_UNIVERSES = 8;
const QUIET_MS = 60_000;

export const NOT_PATCHED = "nothing is patched to the universe";

interface Entry {
  universes: Set<number>;
  packets: number;
  lastAt: number;
}

/**
 * The gateway's record of what was sent to it and not acted on, with the sender and the reason. Each is logged once.
 * @example
 * levels.ignored.note("Art-Net 10.0.0.1", NOT_PATCHED, 7);
 */
export class IgnoredStreams {
  readonly #byReason = new Map<string, Map<string, Entry>>();
  #size = 0;
  /** While the record is full, when an entry may next be quiet enough to go. */
  #fullUntil = Number.NEGATIVE_INFINITY;
  #hasBeenFull = false;

  constructor(private readonly services: Pick<Services, "clock" | "log">) {}

  /** Counts packets. It allocates nothing for a stream that it knows, so `reason` must not vary by packet. */
  note(sender: string, reason: string, universe?: number, packets = 1): void {
    const { clock, log } = this.services;
    const now = clock.now();
    const entry = this.#byReason.get(reason)?.get(sender) ?? this.#add(sender, reason, now);
    if (!entry) return;
    entry.lastAt = now;
    entry.packets += packets;
    const { universes } = entry;
    if (universe === undefined) {
      if (entry.packets === packets) log.warn(`Ignoring ${sender}: ${reason}`);
    } else if (!universes.has(universe) && universes.size < MAX_IGNORED_UNIVERSES) {
      const { size } = universes.add(universe);
      if (size <= MAX_LOGGED_UNIVERSES) log.warn(`Ignoring ${sender} on universe ${universe}: ${reason}`);
      else if (size === MAX_LOGGED_UNIVERSES + 1) log.warn(`Ignoring ${sender} on further universes: ${reason}`);
    }
  }

  /** Takes a universe out of the record for one reason, which has ceased to hold. */
  forget(reason: string, universe: number): void {
    const senders = this.#byReason.get(reason);
    for (const [sender, { universes }] of senders ?? []) {
      if (universes.delete(universe) && universes.size === 0) this.#remove(reason, sender);
    }
  }

  list(): IgnoredStream[] {
    const now = this.services.clock.now();
    return [...this.#byReason].flatMap(([reason, senders]) =>
      Array.from(senders, ([sender, { universes, packets, lastAt }]) => ({
        sender,
        reason,
        universes: [...Int32Array.from(universes).sort()],
        packets,
        quietMs: Math.round(now - lastAt),
      })),
    );
  }

  #add(sender: string, reason: string, now: number): Entry | undefined {
    if (this.#size === MAX_IGNORED_STREAMS && now >= this.#fullUntil) this.#removeQuiet(now);
    if (this.#size === MAX_IGNORED_STREAMS) {
      if (!this.#hasBeenFull) this.services.log.warn(`More than ${this.#size} streams are ignored; not all are named`);
      this.#hasBeenFull = true;
      return undefined;
    }
    const entry: Entry = { universes: new Set(), packets: 0, lastAt: now };
    this.#byReason.getOrInsertComputed(reason, () => new Map()).set(sender, entry);
    this.#size++;
    return entry;
  }

  #removeQuiet(now: number): void {
    let oldestAt = now;
    for (const [reason, senders] of this.#byReason) {
      for (const [sender, { lastAt }] of senders) {
        if (now - lastAt >= QUIET_MS) this.#remove(reason, sender);
        else oldestAt = Math.min(oldestAt, lastAt);
      }
    }
    this.#fullUntil = oldestAt + QUIET_MS;
  }

  #remove(reason: string, sender: string): void {
    const senders = this.#byReason.get(reason);
    if (senders?.delete(sender)) this.#size--;
    if (senders?.size === 0) this.#byReason.delete(reason);
  }
}
