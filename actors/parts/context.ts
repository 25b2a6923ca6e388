import type { PlaybackStatus } from "../../workers/playback/messages.ts";
import type { Services } from "../runtime/services.ts";
import type { SettingsStore } from "../store/settings-store.ts";
import type { Levels } from "../universes/levels/levels.ts";
import type { Universes } from "../universes/universes.ts";

/** What a part is given to work on. */
export interface PartContext extends Services {
  /** The gateway's name, which a reload may change at any time. */
  readonly name: string;
  /** The folder at which the config's relative paths start. */
  baseDir: string;
  universes: Universes;
  /** The same as `universes.levels`. */
  levels: Levels;
  store: SettingsStore;
}

/** For a part that starts and releases shows. It is what little they need of `Playback`, which a reload may add or remove. */
export interface ShowsContext extends PartContext {
  gateway: {
    readonly playback:
      | {
          play(order: { name: string; loop: boolean; fadeMs?: number | undefined }): Promise<unknown>;
          release(order: { name?: string | undefined; all?: boolean; fadeMs?: number | undefined }): Promise<unknown>;
          status(): PlaybackStatus;
        }
      | undefined;
  };
}
