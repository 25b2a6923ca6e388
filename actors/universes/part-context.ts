import type { Services } from "../runtime/services.ts";
import type { SettingsStore } from "../store/settings-store.ts";
import type { Levels } from "./levels.ts";
import type { Universes } from "./universes.ts";

/** What a transport is given to work on. */
export interface PartContext extends Services {
  /** The gateway's name from the config. */
  name: string;
  /** The folder at which the config's relative paths start. */
  baseDir: string;
  universes: Universes;
  /** The same as `universes.levels`. */
  levels: Levels;
  store: SettingsStore;
}

/** A running front door. Starting one rejects with a ConfigError when its address or device cannot be had. */
export interface RunningPart {
  /** One line for the start-up banner, such as "Art-Net on 127.0.0.1:6454". */
  readonly description: string;
  stop(): Promise<void>;
}
