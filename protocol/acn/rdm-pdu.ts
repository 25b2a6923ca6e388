// An RDM frame as LLRP and RPT carry it: a PDU whose vector is the start code.
import { decodeBody, encodeFrame, START_CODE } from "../rdm/frame.ts";
import type { RdmMessage } from "../rdm/message.ts";
import { decodePdus, encodePdu } from "./pdu.ts";

export const encodeRdmPdu = (message: RdmMessage): Uint8Array =>
  encodePdu(1, START_CODE, encodeFrame(message).subarray(1));

/** Undefined if any of them is damaged. Their data are views of `bytes`. */
export function decodeRdmPdus(bytes: Uint8Array): RdmMessage[] | undefined {
  const messages = decodePdus(bytes, 1)?.map(({ vector, body }) => (vector === START_CODE ? decodeBody(body) : ""));
  return messages?.every((message) => typeof message !== "string") ? messages : undefined;
}
