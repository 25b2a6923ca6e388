import { messageOf } from "../../base/error.ts";
import { plural } from "../../base/text.ts";
import type { ShowAction, TriggerConfig } from "../../config/sections/trigger.ts";
import { withoutExtension } from "../../protocol/ola-show/name.ts";
import type { ShowsContext } from "../parts/context.ts";
import { type GatewayPart, startPart } from "../parts/part.ts";
import type { SourceBuffer } from "../universes/levels/source-buffer.ts";
import type { LevelSink, Patch } from "../universes/levels/types.ts";

/** Carries out a contact's or a slot's `show`, as it becomes active or ceases to be. `who` names it in the log. */
export function actOnShow({ gateway, levels }: ShowsContext, who: string, show: ShowAction, isActive: boolean): void {
  const { playback } = gateway;
  const { name, action, loop, fade_ms: fadeMs } = show;
  if (!playback || (!isActive && action !== "while")) return;
  const isPlaying = playback
    .status()
    .shows.some(
      (each) => each.startedBy === "hand" && each.state !== "fading-out" && each.name === withoutExtension(name ?? ""),
    );
  const plays = action === "toggle" ? !isPlaying : action !== "release" && isActive;
  const done = plays && name ? playback.play({ name, loop, fadeMs }) : playback.release({ name, fadeMs });
  done.catch((error) => levels.ignored.note(who, messageOf(error)));
}

/**
 * Watches what the consoles send in one slot. It fires only when a console that was already heard moves the slot, so not
 * on the level at which one arrives, returns or takes over, nor on the level that a reload finds.
 */
class SlotTrigger implements LevelSink, Disposable {
  readonly wantsFrames = true;
  /** The consoles that are heard, each with its level in the last frame. */
  readonly #consoles = new Map<SourceBuffer, number | undefined>();
  readonly #patch: Patch | undefined;
  #isInRange: boolean;

  constructor(
    private readonly config: TriggerConfig,
    private readonly context: ShowsContext,
  ) {
    this.#patch = context.levels.patch(this, [{ universe: config.universe, offset: config.slot - 1, length: 1 }]);
    this.#isInRange = this.#isHeldInRange;
    this.noteConsoles(config.universe);
  }

  noteConsoles(universe: number): void {
    if (universe !== this.config.universe) return;
    const heard = this.context.levels.buffersOf(universe).filter(({ isSignal }) => isSignal);
    for (const buffer of this.#consoles.keys()) if (!heard.includes(buffer)) this.#consoles.delete(buffer);
    for (const buffer of heard) this.#consoles.getOrInsert(buffer, buffer.slots[this.config.slot - 1]);
  }

  frame(): void {
    const { universe, slot, show } = this.config;
    let isMoved = false;
    for (const [buffer, level] of this.#consoles) {
      isMoved ||= buffer.slots[slot - 1] !== level;
      this.#consoles.set(buffer, buffer.slots[slot - 1]);
    }
    // A sink is given its first frame while it is being patched.
    if (!this.#patch || this.#isInRange === this.#isHeldInRange) return;
    this.#isInRange = !this.#isInRange;
    if (isMoved || !this.#isInRange)
      actOnShow(this.context, `the trigger on slot ${universe}/${slot}`, show, this.#isInRange);
  }

  signal(): void {}

  [Symbol.dispose](): void {
    this.#patch?.remove();
  }

  /** The held look is the consoles' alone, so no show, cue or fader can fire a trigger. */
  get #isHeldInRange(): boolean {
    const level = this.#patch?.readHeld()[0] ?? 0;
    return level >= this.config.from && level <= this.config.to;
  }
}

export const triggersPart: GatewayPart<readonly TriggerConfig[], ShowsContext> = {
  prepare: async () => {},
  start: (configs, context) =>
    startPart(async (untilStop) => {
      for (const config of configs) {
        const trigger = untilStop.use(new SlotTrigger(config, context));
        untilStop.use(context.levels.onSourcesChange((universe) => trigger.noteConsoles(universe)));
      }
      return { description: plural(configs.length, "trigger") };
    }),
};
