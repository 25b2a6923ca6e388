import { readU8 } from "../../../base/bytes.ts";
import type { Clock } from "../../../base/clock.ts";
import type { MisbehaveConfig } from "../../../config/misbehave.ts";
import { encodeFrame } from "../../../protocol/rdm/frame.ts";
import type { RdmResponse } from "../../../protocol/rdm/message.ts";
import { deviceOf, manufacturerOf, type Uid } from "../../../protocol/rdm/uid.ts";
import type { Reply } from "../../universes/rdm-port.ts";

/** Answers that one responder may be holding back. Further ones are dropped, as by an overloaded device. */
const MAX_DELAYED = 256;

type Chance = "drop" | "bad_checksum" | "bad_transaction" | "ignore_mute" | "answer_broadcast";

/** The faults that one responder commits on request. The same seed, UID and requests give the same faults. */
export class Misbehaviour {
  #state: number;
  #delayed = 0;

  constructor(
    private readonly config: MisbehaveConfig,
    uid: Uid,
    private readonly clock: Clock,
  ) {
    this.#state = Math.imul(config.seed, 0x9e3779b1) ^ Math.imul(deviceOf(uid), 0x85ebca6b) ^ manufacturerOf(uid);
  }

  does(fault: Chance): boolean {
    return this.config[fault] > 0 && this.#random() < this.config[fault];
  }

  encode(response: RdmResponse): Uint8Array {
    const transaction = (response.transaction + Number(this.does("bad_transaction"))) & 0xff;
    return encodeFrame({ ...response, transaction });
  }

  /** Puts a frame or a DUB reply on the line: late, damaged or not at all. */
  transmit(bytes: Uint8Array, reply: Reply, patienceMs = Number.POSITIVE_INFINITY): void {
    // Bit 1 of the last byte carries checksum in both encodings.
    if (this.does("bad_checksum")) bytes[bytes.length - 1] = readU8(bytes, bytes.length - 1) ^ 0x02;
    const delay = this.config.delay_ms + (this.config.jitter_ms && this.#random() * this.config.jitter_ms);
    if (this.does("drop") || delay > patienceMs || this.#delayed >= MAX_DELAYED) reply(undefined);
    else if (delay === 0) reply(bytes);
    else {
      this.#delayed++;
      this.clock.setTimeout(() => {
        this.#delayed--;
        reply(bytes);
      }, delay);
    }
  }

  /** A counter through MurmurHash3's finaliser. */
  #random(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  }
}
