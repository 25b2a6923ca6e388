// What Footlight receives by OSC and never sends.
import { encodeOsc } from "../../protocol/osc/message.ts";

function sized(bytes: Uint8Array): Buffer {
  const padded = Buffer.alloc(4 + Math.ceil(bytes.length / 4) * 4);
  padded.set(bytes, padded.writeInt32BE(bytes.length));
  return padded;
}

export const oscBlob = (address: string, bytes: Uint8Array) =>
  Buffer.concat([encodeOsc(address, []).subarray(0, -4), Buffer.from(",b\0\0"), sized(bytes)]);

export const oscBundle = (...packets: Uint8Array[]) =>
  Buffer.concat([Buffer.from("#bundle\0\0\0\0\0\0\0\0\x01"), ...packets.map(sized)]);
