import { DEFAULT_MERGE, DEFAULT_SIGNAL_TIMEOUT_MS, type MergeConfig } from "../../../config/sections/merge.ts";
import { SourceBuffer } from "./source-buffer.ts";
import type { Source } from "./types.ts";
import type { Universe } from "./universe.ts";

/** A further source is refused, unless it outranks one, which it then replaces. */
export const MAX_SOURCES_PER_UNIVERSE = 8;
/** How late a packet may be without its sender having stopped. */
const JITTER_MS = 200;

const hasTimedOut = (buffer: SourceBuffer, now: number) => now - buffer.lastAt >= buffer.source.timeoutMs;

/** Whether one source was still there when the other had stopped. If not, one cable may have failed for both. */
function outlives(buffer: SourceBuffer, silent: SourceBuffer): boolean {
  if (buffer === silent || !buffer.hasSentLevels) return false;
  const isSuccessor = buffer.firstAt > silent.lastAt && buffer.latestPriority >= silent.latestPriority;
  return buffer.isLasting || isSuccessor || buffer.lastAt > silent.lastAt + silent.longestPauseMs + JITTER_MS;
}

/** Whether it is a script's look that the next script's frame replaces. */
const isReplaceable = (buffer: SourceBuffer, now: number) =>
  buffer.source.leavesLook === true && (buffer.source.hasLeft || hasTimedOut(buffer, now));

/** Whether a console takes over from a script's look that has timed out. One that stopped before the script does not. */
const succeedsLook = (buffer: SourceBuffer, look: SourceBuffer) =>
  !buffer.source.leavesLook && buffer.hasSentLevels && (buffer.isLasting || buffer.lastAt > look.lastAt);

const hasLiveSource = ({ merge }: Universe, now: number) =>
  merge.buffers.some((buffer) => buffer.isSignal && !hasTimedOut(buffer, now));

/** Decides when a source enters its universe's merge, when it counts as signal, and when it leaves. */
export class SourceTracker {
  config: MergeConfig = DEFAULT_MERGE;

  /** A buffer for a source that the universe does not know, if there is room. */
  admit(universe: Universe, source: Source, priority: number, now: number): SourceBuffer | undefined {
    const { merge } = universe;
    const own = merge.buffers.find((buffer) =>
      source.leavesLook ? isReplaceable(buffer, now) : source.id !== undefined && buffer.source.id === source.id,
    );
    if (own) return Object.assign(own, { source });
    if (merge.buffers.length === MAX_SOURCES_PER_UNIVERSE) {
      const rank = (buffer: SourceBuffer) => (hasTimedOut(buffer, now) ? -1 : buffer.latestPriority);
      const weakest = merge.buffers.reduce((a, b) => (rank(b) < rank(a) ? b : a));
      if (rank(weakest) >= priority) return undefined;
      merge.remove(weakest);
    }
    const buffer = new SourceBuffer(source, universe, now);
    merge.buffers.push(buffer);
    return buffer;
  }

  /** A source has sent its first levels, or its first after a silence. It may have to wait before they are shown. */
  arrive(buffer: SourceBuffer, now: number): void {
    const { universe, source } = buffer;
    if (universe.hasSignal) this.#removeOutlived(universe, now);
    // A newcomer must not bring back the look of a console that the rig has already lost.
    else if (buffer.priority < 0) this.#removeTogether(universe, (other) => other !== buffer && !other.isHeard);
    else this.#removeTimedOut(universe, now);
    const { expected } = universe;
    const isContested = buffer.priority < 0 && hasLiveSource(universe, now);
    const awaitsPriorities = source.maySendSlotPriorities && (isContested || expected?.hasSlotPriorities);
    buffer.joinsAt = awaitsPriorities && !buffer.slotPriorities ? now + this.config.sampling_ms : now;
    const mayWait = !buffer.isLasting && !source.leavesLook;
    if (expected && mayWait) {
      const isOutranked = buffer.latestPriority < expected.priority;
      if (isOutranked && now >= universe.samplingUntil) universe.samplingUntil = now + this.config.sampling_ms;
      else if (!isOutranked && !expected.hasSlotPriorities) universe.samplingUntil = now;
    }
    buffer.isWaiting = mayWait && !this.#mayJoin(buffer, now);
    buffer.isHeard = true;
    universe.isSignalStale = true;
  }

  /** A source is back from a pause that was no loss of signal. Those that have timed out meanwhile leave before it is merged. */
  resume({ universe }: SourceBuffer, now: number): void {
    this.#removeOutlived(universe, now);
  }

  /** A script has sent a frame. The looks that others have left go, and it stands in as the signal for their slots. */
  replaceLooks(buffer: SourceBuffer, now: number): void {
    const { merge } = buffer.universe;
    if (merge.buffers.length === 1) return;
    for (const look of merge.buffers.filter((other) => other !== buffer && isReplaceable(other, now))) {
      buffer.longest = Math.max(buffer.longest, look.longest);
      merge.remove(look);
    }
  }

  /** Brings a universe's levels and signal up to date with the sources that have joined, left or fallen silent. */
  review(universe: Universe, now: number, failsafe: Uint8Array | undefined, mustMerge: boolean): void {
    const { merge } = universe;
    const hasChanged = this.#applyDeadlines(universe, now) || mustMerge;
    const losesSignal = universe.hasSignal && !merge.buffers.some((buffer) => buffer.isSignal);
    if (hasChanged && !losesSignal) universe.enter(merge.recompute(), now);
    if (failsafe && losesSignal) {
      this.#removeTogether(universe, (buffer) => !buffer.isHeard);
      universe.layers.showFailsafe(failsafe);
    }
    if (universe.isSignalStale) universe.updateSignal();
    // After the loss, so that a sink which blacks out or stops is not shown this look first.
    if (hasChanged && losesSignal) universe.enter(merge.recompute(), now);
    if (universe.hasSignal) return;
    // Once all senders have timed out they leave together, so that the last look stays.
    const isOver = (buffer: SourceBuffer) => !buffer.hasSentLevels || hasTimedOut(buffer, now);
    if (merge.buffers.every(isOver) && this.#removeTimedOut(universe, now)) universe.updateSignal();
  }

  /** Whether a source is sending, and can neither time out nor end a wait before `until`. */
  isSteady(buffer: SourceBuffer, until: number): boolean {
    const timeoutMs = Math.min(this.#signalTimeoutOf(buffer), buffer.source.timeoutMs);
    return buffer.isFlowing && buffer.rate > 0 && until - buffer.lastAt < timeoutMs;
  }

  /** Ends the waits and applies the time-outs that are due. Says whether the merge must be worked out again. */
  #applyDeadlines(universe: Universe, now: number): boolean {
    const { merge } = universe;
    for (const buffer of merge.buffers) {
      if (buffer.source.leavesLook) buffer.isLeftOver = hasTimedOut(buffer, now);
      if (!buffer.isHeard || buffer.isWaiting || now - buffer.lastAt < this.#signalTimeoutOf(buffer)) continue;
      buffer.isHeard = false;
      universe.isSignalStale = true;
    }
    const hasLeft = this.#removeOutlived(universe, now);
    const joining = merge.buffers.filter((buffer) => buffer.isWaiting && this.#mayJoin(buffer, now));
    for (const buffer of joining) merge.join(buffer);
    return hasLeft || joining.length > 0;
  }

  #mayJoin({ universe, joinsAt }: SourceBuffer, now: number): boolean {
    if (now < universe.samplingUntil) return false;
    return now >= joinsAt || !(universe.expected?.hasSlotPriorities || hasLiveSource(universe, now));
  }

  #signalTimeoutOf({ source, isLasting }: SourceBuffer): number {
    if (isLasting || source.leavesLook) return Number.POSITIVE_INFINITY;
    return this.config.signal_timeout_ms ?? source.signalTimeoutMs ?? DEFAULT_SIGNAL_TIMEOUT_MS;
  }

  #removeOutlived({ merge }: Universe, now: number): boolean {
    let hasLeft = false;
    for (let at = merge.buffers.length - 1; at >= 0; at--) {
      const buffer = merge.buffers[at];
      if (!buffer || !hasTimedOut(buffer, now) || (buffer.hasSentLevels && !this.#mustLeave(buffer, now))) continue;
      merge.remove(buffer);
      hasLeft ||= buffer.hasSentLevels;
    }
    return hasLeft;
  }

  /** A lower source that is itself just back from a silence leaves the higher one time to come back too. */
  #mustLeave(silent: SourceBuffer, now: number): boolean {
    const { buffers } = silent.universe.merge;
    if (silent.source.leavesLook)
      return buffers.some((buffer) => !hasTimedOut(buffer, now) && succeedsLook(buffer, silent));
    const takesOver = ({ isLasting, latestPriority, resumedAt }: SourceBuffer) =>
      isLasting || latestPriority >= silent.latestPriority || now - resumedAt >= this.config.sampling_ms;
    return buffers.some(
      (buffer) =>
        buffer.source.leavesLook || (!hasTimedOut(buffer, now) && outlives(buffer, silent) && takesOver(buffer)),
    );
  }

  #removeTimedOut(universe: Universe, now: number): boolean {
    return this.#removeTogether(universe, (buffer) => hasTimedOut(buffer, now));
  }

  #removeTogether(universe: Universe, isGone: (buffer: SourceBuffer) => boolean): boolean {
    const gone = universe.merge.buffers.filter((buffer) => buffer.hasSentLevels && isGone(buffer));
    for (const buffer of gone) universe.merge.remove(buffer);
    if (gone.length === 0) return false;
    universe.expected = {
      priority: Math.max(...gone.map((buffer) => buffer.latestPriority)),
      hasSlotPriorities: gone.some((buffer) => buffer.slotPriorities),
    };
    return true;
  }
}
