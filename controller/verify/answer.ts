// What came of one request, and how a finding tells of it.
import { NO_BYTES, readU16, toHex } from "../../base/bytes.ts";
import { plural } from "../../base/text.ts";
import { parameterByPid, pidName } from "../../protocol/rdm/catalogue.ts";
import { dubRange, isDub } from "../../protocol/rdm/discovery.ts";
import { commandClassName, type RdmRequest, type RdmResponse, ResponseType } from "../../protocol/rdm/message.ts";
import { type NackReason, nackReasonName } from "../../protocol/rdm/nack.ts";
import { formatUid, type Uid } from "../../protocol/rdm/uid.ts";
import { UNASSIGNED_PID } from "./guard.ts";
import type { RawExchange, WireReply } from "./types.ts";

const SHOWN_BYTES = 20;
const SHOWN_TEXT = 40;

/** In hexadecimal, or as text for a PID whose data is a label. */
export function showBytes(data: Uint8Array, pid: number): string {
  if (data.length === 0) return "no data";
  const [only, another] = Object.values(parameterByPid(pid)?.get?.response.fields ?? {});
  const text = only?.kind === "text" && !another && data.length <= SHOWN_TEXT ? new TextDecoder().decode(data) : "";
  if (/^[ -~][ -~\0]*$/.test(text)) return `${JSON.stringify(text)} (${plural(data.length, "byte")})`;
  return data.length > SHOWN_BYTES ? `${data.length} bytes` : `data ${toHex(data)}`;
}

export class Answer {
  /** As well as it could be read. Absent if nothing came, or nothing like a response. */
  response: RdmResponse | undefined;
  /** What was unusual about the frame, such as "with a wrong checksum". */
  oddity = "";
  /** Whether it came in ACK_OVERFLOW parts. */
  isJoined = false;
  /** The frames that led to this answer, and its own last. */
  readonly frames: [sent: Uint8Array, reply: WireReply][];

  constructor(
    readonly request: RdmRequest,
    sent: Uint8Array,
    readonly reply: WireReply,
    private readonly uid: Uid,
  ) {
    this.frames = [[sent, reply]];
  }

  noting(oddity: string): this {
    this.oddity = oddity;
    return this;
  }

  get isSilent(): boolean {
    return typeof this.reply === "string";
  }

  get isAck(): boolean {
    return this.response?.responseType === ResponseType.ACK;
  }

  get data(): Uint8Array {
    return this.response?.data ?? NO_BYTES;
  }

  /** A NACK's reason. Absent too if that is malformed, which has a finding of its own. */
  get reason(): NackReason | undefined {
    const hasReason = this.response?.responseType === ResponseType.NACK && this.data.length === 2;
    return hasReason ? (nackReasonName(readU16(this.data, 0)) as NackReason) : undefined;
  }

  /** Whether it is a NACK with one of the reasons, or with none that can be read. */
  isNack(...reasons: (NackReason | undefined)[]): boolean {
    return this.response?.responseType === ResponseType.NACK && (!this.reason || reasons.includes(this.reason));
  }

  /** Such as "GET DEVICE_INFO on sub-device 2". */
  get where(): string {
    const { commandClass, pid, subDevice, destination } = this.request;
    const range = isDub(this.request) && dubRange(this.request);
    const what = range
      ? `DUB from ${formatUid(range.lower)} to ${formatUid(range.upper)}`
      : `${commandClassName(commandClass)} ${pidName(pid)}`;
    const to = destination === this.uid || range ? "" : ` for ${formatUid(destination)}`;
    return `${what}${to}${subDevice === 0 ? "" : ` on sub-device ${subDevice}`}`;
  }

  /** Such as "GET DEVICE_INFO with data 00 got NACK UNKNOWN_PID". */
  get text(): string {
    const { data } = this.request;
    const carried =
      data.length > 0 &&
      !(isDub(this.request) && dubRange(this.request)) &&
      `with ${showBytes(data, this.request.pid)}`;
    const oddity = this.oddity || (this.request.pid === UNASSIGNED_PID && "an unassigned PID");
    return [this.where, carried, oddity && `(${oddity})`, "got", this.#came].filter(Boolean).join(" ");
  }

  get exchanges(): RawExchange[] {
    return this.frames.map(([sent, reply]) => ({
      sent: toHex(sent),
      received: typeof reply === "string" ? reply : toHex(reply),
    }));
  }

  get #came(): string {
    if (typeof this.reply === "string") return "no answer";
    if (!this.response) return `an answer of ${this.reply.length} bytes`;

    if (this.response.responseType === ResponseType.NACK) return this.reason ? `NACK ${this.reason}` : "a NACK";
    return `${["an ACK", "ACK_TIMER", "a NACK", "ACK_OVERFLOW"][this.response.responseType]} with ${showBytes(this.data, this.response.pid)}`;
  }
}
