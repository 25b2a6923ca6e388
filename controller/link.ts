import type { Problem } from "../protocol/rdm/frame.ts";
import type { RdmRequest, RdmResponse } from "../protocol/rdm/message.ts";
import type { Uid } from "../protocol/rdm/uid.ts";

export interface Discovered {
  uid: Uid;
  /** Absent on the host link, which reaches one universe and does not name it. */
  universe?: number;
}

export interface DiscoverOptions {
  /** Makes an Art-Net node search its lines again, and not answer from memory. The host link always searches. */
  full?: boolean;
  onProgress?(found: number): void;
}

export interface Patience {
  timeoutMs: number;
  retries: number;
}

/** What came of sending a request once. */
export type Heard = RdmResponse | Problem | "silence";

/** A controller's way to its responders. One call is made at a time. */
export interface Link {
  /** Such as "Art-Net at 10.0.0.2", for messages. */
  readonly description: string;
  exchange(request: RdmRequest): Promise<Heard>;
  discover(options: DiscoverOptions): Promise<Discovered[]>;
  sendLevels(slots: Uint8Array): Promise<void>;
  readFlags(): Promise<number>;
  close(): void;
}
