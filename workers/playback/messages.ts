/** One file in the shows' folder. */
export interface ShowEntry {
  /** Without its extension. */
  name: string;
  /** With it. Either can be played. */
  file: string;
  bytes: number;
  /** A look has one frame, and stays until it is released. */
  kind: "look" | "show";
  /** Absent for a damaged file, and while a long one is still being measured. */
  durationMs?: number | undefined;
  /** The audio file that an .fseq names, which is not played. */
  audio?: string | undefined;
  /** Why it cannot be played. */
  problem?: string | undefined;
}

export interface PlayingShow {
  name: string;
  startedBy: "hand" | "on_start" | "on_loss";
  /** "waiting" is an `on_start` or `on_loss` that shows nowhere now. "holding" is a look, or a show that met damage. */
  state: "waiting" | "fading-in" | "playing" | "holding" | "fading-out";
  positionMs: number;
  /** 0 for a look. Absent while a long file is still being measured. */
  durationMs?: number | undefined;
  loop: boolean;
  /** Only a show that was started by hand has one. */
  priority?: number | undefined;
  /** What the user should know, such as that its audio is not played. */
  notes: string[];
  problem?: string | undefined;
}

/** A look that has been saved, or a recording. */
export interface SavedShow {
  name: string;
  file: string;
  universes: number;
  frames: number;
  durationMs: number;
  /** Why a recording ended early. */
  problem?: string | undefined;
}

export interface PlaybackStatus {
  /** The one that was started by hand comes first. */
  shows: PlayingShow[];
  recording?: (SavedShow & { seconds: number }) | undefined;
  /** The last recording that has ended. */
  recorded?: SavedShow | undefined;
}
