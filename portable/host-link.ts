// The host link's codec: `hostLink` in `footlight/rdm`.

import { HOST_REQUESTS, HOST_RESPONSES, type HostRequest, type HostResponse } from "../protocol/host/message.ts";
import { type StreamDecoder, streamDecoder } from "./stream-decoder.ts";

export {
  encodeHostRequest as encodeRequest,
  encodeHostResponse as encodeResponse,
  FLAG_BITS,
  HostCommand as Command,
  type HostRequest as Request,
  type HostResponse as Response,
  ReturnCode,
  STATUS_FLAGS_CHANGED,
} from "../protocol/host/message.ts";

/** Reads what a host sends. */
export const requestDecoder = (): StreamDecoder<HostRequest> => streamDecoder(HOST_REQUESTS);

/**
 * Reads what a gateway sends.
 * @example
 * const decoder = hostLink.responseDecoder();
 * socket.on("data", (chunk) => console.log(decoder.push(chunk)));
 */
export const responseDecoder = (): StreamDecoder<HostResponse> => streamDecoder(HOST_RESPONSES);
