import { joinBytes, NO_BYTES } from "../../../base/bytes.ts";
import { dissectorHeader, interfaceBlock, packetBlock, sectionBlock } from "../../../protocol/pcapng/blocks.ts";
import { pidName } from "../../../protocol/rdm/catalogue.ts";
import { decodeFrame, START_CODE } from "../../../protocol/rdm/frame.ts";
import { commandClassName } from "../../../protocol/rdm/message.ts";
import { formatUid } from "../../../protocol/rdm/uid.ts";
import type { CapturedExchange } from "./exchanges.ts";

/** How one capture file is written. All that it returns must reach the file, in order. */
export interface CaptureFormat {
  readonly header: Uint8Array;
  exchange(exchange: CapturedExchange): Uint8Array;
  /** Marks the place where exchanges are missing. */
  gap(dropped: number, at: number): Uint8Array;
}

const encoder = new TextEncoder();
const jsonLine = (value: object) => encoder.encode(`${JSON.stringify(value)}\n`);

function summaryOf(frame: Uint8Array) {
  const message = decodeFrame(frame);
  if (typeof message === "string") return { problem: message };
  const { destination, commandClass, pid } = message;
  return { uid: formatUid(destination), commandClass: commandClassName(commandClass), pid: pidName(pid) };
}

export const JSON_LINES: CaptureFormat = {
  header: NO_BYTES,
  exchange: ({ requestAt, answerAt, universe, via, request, answer }) =>
    jsonLine({
      requestAt,
      answerAt,
      universe,
      via,
      ...summaryOf(request),
      request: request.toHex(),
      answer: answer?.toHex(),
    }),
  gap: (dropped, at) => jsonLine({ dropped, at }),
};

/** Wireshark reads RDM from the sub-start code on, and knows no answer to a DUB. */
const [AS_RDM, AS_DATA] = [dissectorHeader("rdm"), dissectorHeader("data")];

const contentOf = (bytes: Uint8Array) =>
  bytes[0] === START_CODE
    ? { header: AS_RDM, bytes: bytes.subarray(1) }
    : { header: AS_DATA, bytes, comment: "An answer to DISC_UNIQUE_BRANCH, or a collision" };

/** Each universe and transport is an interface. A request is an inbound packet, and its answer an outbound one. */
export class Pcapng implements CaptureFormat {
  readonly header = joinBytes([sectionBlock("Footlight"), interfaceBlock("notes")]);
  readonly #interfaces = new Map<string, number>();

  exchange({ universe, via, requestAt, request, answerAt = requestAt, answer }: CapturedExchange): Uint8Array {
    const blocks: Uint8Array[] = [];
    const interfaceId = this.#interfaces.getOrInsertComputed(`universe ${universe}, ${via}`, (name) => {
      blocks.push(interfaceBlock(name));
      return this.#interfaces.size + 1;
    });
    blocks.push(packetBlock({ interfaceId, at: requestAt, direction: "in", ...contentOf(request) }));
    if (answer) blocks.push(packetBlock({ interfaceId, at: answerAt, direction: "out", ...contentOf(answer) }));
    return joinBytes(blocks);
  }

  gap(dropped: number, at: number): Uint8Array {
    const comment = `${dropped} exchanges were dropped here`;
    const bytes = encoder.encode(comment);
    return packetBlock({ interfaceId: 0, at, direction: "out", header: AS_DATA, bytes, comment });
  }
}

export const formatFor = (path: string): CaptureFormat => (/\.pcap(ng)?$/i.test(path) ? new Pcapng() : JSON_LINES);

/** Whether a file that begins so is a capture of ours, in either format. */
export const isCapture = (start: string): boolean =>
  /^\{"(requestAt|dropped)":/.test(start) || (start.startsWith("\n\r\r\n") && start.includes("Footlight"));
