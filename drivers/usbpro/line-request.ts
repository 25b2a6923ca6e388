import { copyBytes, readU16 } from "../../base/bytes.ts";
import { DISC_UN_MUTE, DISC_UNIQUE_BRANCH, decodeDubReply } from "../../protocol/rdm/discovery.ts";
import { AT, decodeFrame, START_CODE } from "../../protocol/rdm/frame.ts";
import { CommandClass, isRequest } from "../../protocol/rdm/message.ts";
import { isBroadcast, readUid, type Uid } from "../../protocol/rdm/uid.ts";
import { ALL_UIDS } from "../../protocol/rdm/uid-range.ts";
import { encodeUsbPro, Label } from "../../protocol/usbpro/message.ts";

/** Called once: with what was heard on the line, start code included, or with silence. */
export type Heard = (bytes: Uint8Array | undefined) => void;

/** More than colliding answers to a DUB can fill. Anything longer is DMX from another sender. */
const MAX_DUB_REPLY_BYTES = 64;
/** Stands for noise that the interface reports without its bytes. */
const NOISE = Uint8Array.of(0);

export interface LineRequestOptions {
  /** Asked just before the frame would go. */
  isWanted?(): boolean;
  /** It meets silence, unsent, if it would probably freeze the levels. */
  isBackground?: boolean;
  /** No answer is due, so it is waited for no longer than a broadcast. */
  expectsSilence?: boolean;
}

/** One RDM frame on its way through a USB Pro, and what has been heard since. */
export class LineRequest {
  readonly isDub: boolean;
  /** Discovery and broadcasts: no responder takes time to think about these. */
  readonly isBrief: boolean;
  readonly destination: Uid;
  readonly isWanted: () => boolean;
  readonly isBackground: boolean;
  heard: Uint8Array | undefined;
  readonly #isUnMute: boolean;

  /** `frame` begins with its start code, and is kept. */
  constructor(
    private readonly frame: Uint8Array,
    readonly done: Heard = () => {},
    { isWanted = () => true, isBackground = false, expectsSilence = false }: LineRequestOptions = {},
  ) {
    this.isWanted = isWanted;
    this.isBackground = isBackground;
    const isDiscovery = frame[AT.commandClass] === CommandClass.DISCOVERY;
    this.isDub = isDiscovery && readU16(frame, AT.pid) === DISC_UNIQUE_BRANCH;
    this.#isUnMute = isDiscovery && readU16(frame, AT.pid) === DISC_UN_MUTE;
    this.destination = readUid(frame, AT.destination);
    this.isBrief = isDiscovery || isBroadcast(this.destination) || expectsSilence;
  }

  get message(): Uint8Array {
    return encodeUsbPro(this.isDub ? Label.SEND_DUB : Label.SEND_RDM, this.frame);
  }

  /**
   * Takes the data of a RECEIVED message: a status byte, then what was on the line. Returns the event for the chart, or
   * nothing for what does not concern this request. `abandoned` is the last request that was given up on.
   */
  hear(data: Uint8Array, abandoned: LineRequest | undefined): "answered" | "heard" | undefined {
    const bytes = data.subarray(1);
    const isDamaged = data[0] !== 0;
    if (this.isAnsweredBy(bytes)) {
      this.heard = copyBytes(bytes);
      // Some firmware treats the answer to an un-mute as it does the answer to a DUB.
      return this.#isUnMute || this.isDub || isDamaged ? "heard" : "answered";
    }
    if (abandoned?.isAnsweredBy(bytes)) return undefined;
    if (this.isDub ? bytes[0] === 0 && bytes.length > MAX_DUB_REPLY_BYTES : !this.#mayBeAnswer(bytes)) return undefined;
    this.heard ??= bytes.length > 0 ? copyBytes(bytes) : NOISE;
    return "heard";
  }

  /** Whether these bytes, which a DUB for all has drawn, come from a fixture in this DUB's range. */
  covers(bytes: Uint8Array): boolean {
    const range = this.frame.subarray(AT.dataLength + 1);
    const [lower, upper] = [readUid(range, 0), readUid(range, 6)];
    const uid = decodeDubReply(bytes);
    return uid === undefined ? lower <= ALL_UIDS.lower && upper >= ALL_UIDS.upper : lower <= uid && uid <= upper;
  }

  isAnsweredBy(bytes: Uint8Array): boolean {
    const message = decodeFrame(bytes);
    return (
      typeof message !== "string" &&
      !isRequest(message) &&
      message.transaction === this.frame[AT.transaction] &&
      message.source === this.destination &&
      message.destination === readUid(this.frame, AT.source)
    );
  }

  /** A frame with another start code is another sender's, unless it names this request's controller. */
  #mayBeAnswer(bytes: Uint8Array): boolean {
    if (bytes[0] === START_CODE) return true;
    const source = readUid(this.frame, AT.source);
    // Its start code may also be missing, or follow a stray byte.
    return [-1, 0, 1].some((shift) => readUid(bytes, AT.destination + shift) === source);
  }
}
