import type { PackedPieces } from "../../protocol/playback/pieces.ts";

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

/** The gateway's own files in the folder, for `on_start = "last"`. No show's name can begin with a dot. */
export const LAST_LOOK_FILE = ".last.show";

/** Where the shows are, and where an .fseq's channels go. */
export interface Library {
  folder: string;
  first_universe: number;
  packing: number;
}

/** What is known of a file once it has been read through. */
export interface ShowSummary extends ShowEntry {
  universes: number[];
}

export interface ReadOrder {
  library: Library;
  name: string;
  loop: boolean;
}

/** The next pieces of a show. Their times count on through loops. */
export interface ShowBatch extends PackedPieces {
  /** Present in the last batch. A look and a damaged show have no time at which they end. */
  end?: { atMs?: number; problem?: string; isFileChanged?: boolean } | undefined;
}

export interface PlaybackApi {
  list(library: Library): Promise<ShowEntry[]>;
  /** A long file takes a while. */
  summarise(library: Library, name: string): Promise<ShowSummary>;
  /** The first call with an `id` opens the show, and rejects if it cannot be played. What is before `nowMs` is skipped. */
  read(id: number, order: ReadOrder, nowMs: number): Promise<ShowBatch>;
  close(id: number): Promise<void>;
  /** Resolves with the file's name. */
  saveLook(folder: string, name: string, overwrite: boolean, look: PackedPieces): Promise<string>;
  beginRecording(folder: string, name: string, overwrite: boolean): Promise<string>;
  /** Resolves with what the file of that name holds of the recording so far. */
  append(pieces: PackedPieces): Promise<Pick<SavedShow, "frames" | "durationMs">>;
  /** With no `endMs`, it ends at the last frame that was written. Resolves with what the file holds. */
  endRecording(endMs?: number): Promise<Pick<SavedShow, "frames" | "durationMs">>;
  /** Replaces the last look, but for the universes in `keep`. */
  saveLastLook(folder: string, look: PackedPieces, keep: number[]): Promise<void>;
  /** The order that started the show on stage, or null. */
  saveLastOrder(folder: string, order: unknown): Promise<void>;
  readLast(folder: string): Promise<{ order: unknown; hasLook: boolean }>;
}
