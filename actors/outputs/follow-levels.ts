import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import type { OutputConfig } from "../../config/output.ts";
import type { LevelSink, PatchBay } from "../universes/types.ts";

/** What puts a universe on a line or on the network. */
export interface FrameSender {
  /** Sends these 512 slots, and repeats them until the next call. The buffer is reused after the call. */
  send(slots: Uint8Array): void;
  /** Sends nothing more until the next `send`. */
  pause(): void;
}

const BLACKOUT = new Uint8Array(UNIVERSE_SIZE);

/**
 * Gives a sender its universe's frames, and applies `on_loss`. It gets nothing before the universe's first levels.
 * @example
 * untilStop.use(followLevels(context.levels, output, { send: (slots) => line.send(slots), pause: () => line.pause() }));
 */
export function followLevels(
  levels: PatchBay,
  { universe, on_loss }: Pick<OutputConfig, "universe" | "on_loss">,
  sender: FrameSender,
): Disposable {
  const sink: LevelSink = {
    wantsFrames: true,
    frame: (slots) => sender.send(slots),
    signal(present) {
      if (present) return;
      if (on_loss === "blackout") sender.send(BLACKOUT);
      else if (on_loss === "stop") sender.pause();
    },
  };
  const patch = levels.patch(sink, [{ universe, offset: 0, length: UNIVERSE_SIZE }]);
  // An output that a reload starts during a loss goes on as if it had seen the loss.
  if (patch.signal === "lost" && on_loss !== "stop") sender.send(on_loss === "hold" ? patch.read() : BLACKOUT);
  return { [Symbol.dispose]: () => patch.remove() };
}
