// `footlight/rdm`, kept in every later release. docs/development/library-rdm.md lists each export.

export { fromHex, toHex } from "../base/bytes.ts";
export { FootlightError } from "../base/error.ts";
export { NonBlockingSender, type SenderOptions } from "../io/non-blocking-sender.ts";
export { type SenderStream, type StreamSenderOptions, streamSender } from "../io/stream-sender.ts";
export { parameterByName, parameterByPid, pidName, STANDARD_PARAMETERS } from "../protocol/rdm/catalogue.ts";
export {
  DISC_MUTE,
  DISC_UN_MUTE,
  DISC_UNIQUE_BRANCH,
  decodeDubReply,
  dubRange,
  dubRequest,
  encodeDubReply,
  isDub,
  MuteControl,
  muteRequest,
  unMuteRequest,
} from "../protocol/rdm/discovery.ts";
export { type Explanation, explainFrame } from "../protocol/rdm/explain.ts";
export { field } from "../protocol/rdm/fields.ts";
export {
  checkResponse,
  decodeBody,
  decodeFrame,
  encodeFrame,
  type Overrides as FrameOverrides,
  PROBLEMS as FRAME_PROBLEMS,
  type Problem as FrameProblem,
} from "../protocol/rdm/frame.ts";
export {
  ALL_SUB_DEVICES,
  ackResponse,
  CommandClass,
  formatMessage,
  isRequest,
  joinResponses,
  MAX_DATA_SIZE,
  makeResponse,
  nackResponse,
  type RdmMessage,
  type RdmRequest,
  type RdmResponse,
  ResponseType,
  ROOT_DEVICE,
  sameMessage,
  timerResponse,
} from "../protocol/rdm/message.ts";
export { NACK_REASONS, Nack, type NackReason, nack } from "../protocol/rdm/nack.ts";
export { defineParameter, defineProperty, type Parameter } from "../protocol/rdm/parameter.ts";
// The standard PIDs, as `footlight` has them.
export * from "../protocol/rdm/parameters/index.ts";
export {
  ALL_DEVICES,
  compareUids,
  deviceOf,
  formatUid,
  isBroadcast,
  isDirectedTo,
  manufacturerOf,
  parseUid,
  UID_SIZE,
  type Uid,
  uidToBigInt,
} from "../protocol/rdm/uid.ts";
export * as artnet from "./artnet.ts";
export { type DispatchedResponder, Dispatcher, type RawHandlers } from "./dispatcher.ts";
export * as hostLink from "./host-link.ts";
export {
  getRequest,
  makeRequest,
  nackReasonOf,
  type RequestHeader,
  responseWithPid,
  setRequest,
  splitResponse,
} from "./messages.ts";
export * as sacn from "./sacn.ts";
export type { StreamDecoder } from "./stream-decoder.ts";
export { makeUid, uidFromBigInt, uidFromBytes, uidToBytes, vendorcast } from "./uid.ts";
export * as usbPro from "./usb-pro.ts";
