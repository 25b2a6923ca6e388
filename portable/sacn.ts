// sACN's codec: `sacn` in `footlight/rdm`.

export {
  decodeSacn as decode,
  encodeSacnData as encodeData,
  encodeSacnSync as encodeSync,
  encodeSourceName,
  isInSequence,
  multicastGroup,
  SACN_PORT as PORT,
  type SacnPacket as Packet,
  sourceName,
} from "../protocol/sacn/packet.ts";
