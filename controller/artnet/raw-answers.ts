import { readU16 } from "../../base/bytes.ts";
import { AT, decodeFrame } from "../../protocol/rdm/frame.ts";
import { isRequest } from "../../protocol/rdm/message.ts";
import { isDirectedTo, readUid, type Uid } from "../../protocol/rdm/uid.ts";
import { REMEMBERED_REQUESTS } from "./answers.ts";

interface Sent {
  frame: Uint8Array;
  answer?: Uint8Array;
}

/** The wait for what one raw frame draws. */
interface RawWait {
  /** Takes a frame that has come on the universe. Gives it back if it ends the wait. */
  hear(heard: Uint8Array): Uint8Array | undefined;
  timeOut(): Uint8Array | undefined;
}

const isSame = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;

const bearsNumberOf = (heard: Uint8Array, frame: Uint8Array) =>
  heard[AT.transaction] === frame[AT.transaction] && readU16(heard, AT.pid) === readU16(frame, AT.pid);

/**
 * As `ArtNetAnswers`, for frames that may be wrong in any way, and so are not decoded. An answer to another UID is
 * taken if nothing better comes, and the next ones to that UID are then taken at once.
 */
export class RawAnswers {
  readonly #earlier: Sent[] = [];
  /** For each route, the wrong UID that its answers go to. */
  readonly #misaddressed = new Map<string, Uid>();

  /** `route` names the node and the universe. */
  expect(frame: Uint8Array, route: string): RawWait {
    const [asker, asked] = [readUid(frame, AT.source), readUid(frame, AT.destination)];
    const earlier = this.#earlier.filter((old) => !isSame(old.frame, frame));
    const sent: Sent = { frame };
    if (this.#earlier.push(sent) > REMEMBERED_REQUESTS) this.#earlier.shift();
    const isLateOrRepeated = (heard: Uint8Array) =>
      !bearsNumberOf(heard, frame) &&
      earlier.some((old) => (old.answer ? isSame(old.answer, heard) : bearsNumberOf(heard, old.frame)));
    const otherControllers = new Set<Uid>();
    let doubtful: Uint8Array | undefined;
    return {
      hear: (heard) => {
        const [to, from, message] = [readUid(heard, AT.destination), readUid(heard, AT.source), decodeFrame(heard)];
        if (typeof message !== "string" && isRequest(message) && to !== asker) {
          // Our own request comes back from a broadcast address, and from some nodes.
          if (from !== asker) otherControllers.add(from);
          return undefined;
        }
        if (isLateOrRepeated(heard) || otherControllers.has(to)) return undefined;
        const isOurs =
          to === asker
            ? isDirectedTo(asked, from) || bearsNumberOf(heard, frame)
            : this.#misaddressed.get(route) === to && (from === asked || from === asker);
        if (isOurs) sent.answer = heard;
        else if (from === asker || (from === asked && readU16(heard, AT.pid) === readU16(frame, AT.pid)))
          doubtful = heard;
        return sent.answer;
      },
      timeOut: () => {
        if (doubtful) this.#misaddressed.set(route, readUid(doubtful, AT.destination));
        sent.answer = doubtful;
        return doubtful;
      },
    };
  }
}
