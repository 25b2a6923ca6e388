import { copyBytes, sameBytes } from "../../base/bytes.ts";
import type { RdmRequest, Subject } from "../../protocol/rdm/message.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";

/** Controllers that may each be part-way through a long answer. One more displaces the oldest. */
const MAX_TRANSFERS = 4;
/** A controller that asks again after this long has given up on the old answer, and starts afresh. */
const TRANSFER_LIFE_MS = 3000;

interface Transfer {
  request: RdmRequest;
  subject: Subject;
  data: Uint8Array;
  partSize: number;
  offset: number;
  touchedAt: number;
}

export interface Part {
  subject: Subject;
  data: Uint8Array;
  isLast: boolean;
}

/** The ACK_OVERFLOW answers that one responder is in the middle of. */
export class Overflows {
  readonly #transfers = new Map<Uid, Transfer>();

  begin(request: RdmRequest, subject: Subject, data: Uint8Array, partSize: number, now: number): Part {
    const [oldest] = this.#transfers.keys();
    if (oldest !== undefined && this.#transfers.size >= MAX_TRANSFERS) this.#transfers.delete(oldest);
    const transfer = {
      request: { ...request, data: copyBytes(request.data) },
      subject,
      data,
      partSize,
      offset: 0,
      touchedAt: now,
    };
    this.#transfers.set(request.source, transfer);
    return this.#partOf(transfer);
  }

  /** The next part, if the request repeats the one that overflowed. Any other request from that controller ends the transfer. */
  resume(request: RdmRequest, now: number): Part | undefined {
    const transfer = this.#transfers.get(request.source);
    if (!transfer) return undefined;
    const first = transfer.request;
    const repeats =
      request.pid === first.pid &&
      request.commandClass === first.commandClass &&
      request.subDevice === first.subDevice &&
      sameBytes(request.data, first.data);
    if (!repeats || now - transfer.touchedAt > TRANSFER_LIFE_MS) {
      this.#transfers.delete(request.source);
      return undefined;
    }
    transfer.offset += transfer.partSize;
    transfer.touchedAt = now;
    return this.#partOf(transfer);
  }

  #partOf({ request, subject, data, offset, partSize }: Transfer): Part {
    const isLast = offset + partSize >= data.length;
    if (isLast) this.#transfers.delete(request.source);
    return { subject, data: data.subarray(offset, offset + partSize), isLast };
  }
}
