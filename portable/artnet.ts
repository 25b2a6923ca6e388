// Art-Net's codec: `artnet` in `footlight/rdm`.

import { joinBytes } from "../base/bytes.ts";
import { type ArtAddress, decodeAddress } from "../protocol/artnet/address.ts";
import { type ArtDmx, decodeDmx } from "../protocol/artnet/dmx.ts";
import { OpCode, opCodeOf } from "../protocol/artnet/header.ts";
import { type ArtPoll, type ArtPollReply, decodePoll, decodePollReply } from "../protocol/artnet/poll.ts";
import {
  decodeRdmUniverse,
  decodeTodControl,
  decodeTodData,
  decodeTodRequest,
  RDM_BODY_AT,
  type TodControl,
  type TodData,
} from "../protocol/artnet/rdm.ts";
import { START_CODE } from "../protocol/rdm/frame.ts";

export { AddressCommand, encodeAddress } from "../protocol/artnet/address.ts";
export { encodeDmx, encodeSync } from "../protocol/artnet/dmx.ts";
export { ARTNET_PORT as PORT } from "../protocol/artnet/header.ts";
export { encodePoll, encodePollReply } from "../protocol/artnet/poll.ts";
export { encodeRdm, encodeTodControl, encodeTodData, encodeTodRequest } from "../protocol/artnet/rdm.ts";

/** A decoded packet. An ArtRdm's `frame` has its start code put back. `other` may gain a type of its own later. */
export type Packet =
  | ({ type: "poll" } & ArtPoll)
  | ({ type: "pollReply" } & ArtPollReply)
  | ({ type: "dmx" } & ArtDmx)
  | { type: "sync" }
  | ({ type: "address" } & ArtAddress)
  | { type: "todRequest"; universes: number[] }
  | ({ type: "todControl" } & TodControl)
  | ({ type: "todData" } & TodData)
  | { type: "rdm"; universe: number; frame: Uint8Array }
  | { type: "other"; opCode: number };

const typed = <const Type, Fields>(type: Type, fields: Fields | undefined) => fields && { type, ...fields };

/**
 * Decodes a UDP payload. Undefined if it is not Art-Net, or is malformed.
 * @example
 * const packet = artnet.decode(bytes);
 * if (packet?.type === "rdm") console.log(packet.universe, decodeFrame(packet.frame));
 */
export function decode(bytes: Uint8Array): Packet | undefined {
  const opCode = opCodeOf(bytes);
  switch (opCode) {
    case undefined:
      return undefined;
    case OpCode.POLL:
      return typed("poll", decodePoll(bytes));
    case OpCode.POLL_REPLY:
      return typed("pollReply", decodePollReply(bytes));
    case OpCode.DMX:
      return typed("dmx", decodeDmx(bytes));
    case OpCode.SYNC:
      return { type: "sync" };
    case OpCode.ADDRESS:
      return typed("address", decodeAddress(bytes));
    case OpCode.TOD_REQUEST: {
      const universes = decodeTodRequest(bytes);
      return universes && { type: "todRequest", universes };
    }
    case OpCode.TOD_CONTROL:
      return typed("todControl", decodeTodControl(bytes));
    case OpCode.TOD_DATA:
      return typed("todData", decodeTodData(bytes));
    case OpCode.RDM: {
      const universe = decodeRdmUniverse(bytes);
      const frame = joinBytes([Uint8Array.of(START_CODE), bytes.subarray(RDM_BODY_AT)]);
      return universe === undefined ? undefined : { type: "rdm", universe, frame };
    }
    default:
      return { type: "other", opCode };
  }
}
