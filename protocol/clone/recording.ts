// What a responder answered to GETs. Plain data, which crosses between threads.
import { NO_BYTES } from "../../base/bytes.ts";
import type { Fields, Values } from "../rdm/fields.ts";
import type { NackReason } from "../rdm/nack.ts";
import type { Operation, Parameter } from "../rdm/parameter.ts";
import type { Uid } from "../rdm/uid.ts";

/** `request` and `data` are parameter data in hexadecimal. */
export type RecordedAnswer = { pid: number; request: string } & ({ data: string } | { nack: NackReason });

export interface RecordedDevice {
  /** 0 for the root device. */
  subDevice: number;
  answers: RecordedAnswer[];
}

export interface Recording {
  uid: Uid;
  /** The root device, then its sub-devices in ascending order. */
  devices: RecordedDevice[];
}

/** Looks up one device's answers. */
export class AnswerIndex {
  readonly #byPid = new Map<number, Map<string, RecordedAnswer>>();

  constructor(answers: readonly RecordedAnswer[] = []) {
    for (const answer of answers) this.add(answer);
  }

  add(answer: RecordedAnswer): void {
    this.#byPid.getOrInsertComputed(answer.pid, () => new Map()).set(answer.request, answer);
  }

  has(pid: number): boolean {
    return this.#byPid.has(pid);
  }

  find(pid: number, request: Uint8Array = NO_BYTES): RecordedAnswer | undefined {
    return this.#byPid.get(pid)?.get(request.toHex());
  }

  /** Undefined if it was not asked, was refused, or is not the size that the PID has. */
  values<Request extends Fields, Response extends Fields>(
    { pid, get }: Parameter<Operation<Request, Response>>,
    request = {} as Values<Request>,
  ): Values<Response> | undefined {
    const answer = this.find(pid, get.request.encode(request));
    return answer && "data" in answer ? get.response.read(Uint8Array.fromHex(answer.data)) : undefined;
  }
}
