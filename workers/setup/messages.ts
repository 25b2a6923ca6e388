import type { DmxPort } from "../../drivers/dmx-ports.ts";
import type { Edit, Field, Table, TableField } from "../../protocol/setup/fields.ts";

/** What the Set-up view is made from. */
export interface SetupState {
  /** It differs once the file has been changed, by anyone. */
  version: string;
  /** As the file has it, with no defaults and no token. */
  config: Table;
  hasToken: boolean;
  fields: Field & TableField;
  interfaces: { name: string; addresses: string[]; isLoopback: boolean }[];
  serial: DmxPort[];
  spi: string[];
}

export interface SaveOrder {
  /** That of the file on which the edits were made. */
  version: string;
  edits: readonly Edit[];
}

/** Why nothing was done. It is an answer and no error, since only an error's message crosses threads. */
export interface Refusal {
  error: string;
  /** "off": there is no set-up. "conflict": the file or the gateway is no longer as the page saw it. */
  reason: "off" | "conflict" | "invalid";
  problems?: { key: string; problem: string }[];
}

/** A config that has passed the guard, and is not written yet. */
export interface Draft {
  text: string;
  data: Table;
}

/** Where uploads go. */
export interface UploadPlaces {
  config: string;
  folder: string;
  playback?: { folder: string; first_universe: number; packing: number };
  /** The files that the gateway runs on. */
  inUse: string[];
}

export interface SetupApi {
  read(path: string): Promise<SetupState | Refusal>;
  draft(path: string, order: SaveOrder): Promise<Draft | Refusal>;
  write(path: string, version: string, text: string, needsConfirming: boolean): Promise<Refusal | undefined>;
  confirm(path: string): Promise<void>;
  /** False if the file was edited by hand meanwhile, and so stays. */
  undo(path: string): Promise<boolean>;
}
