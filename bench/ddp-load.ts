// Usage: bun bench/ddp-load.ts ADDRESS FIRST_FRAME FRAMES. Sends DDP as xLights does, and prints its rate.
import { DDP_PORT, DdpFlag, encodeDdp } from "../protocol/ddp/packet.ts";

export const DDP_LOAD = { pixels: 100_000, rate: 40 };
const FRAME_BYTES = DDP_LOAD.pixels * 3;
const PACKET_BYTES = 1440;
/** Frames repeat after this many. It is prime, so that no two packets of a frame are alike. */
export const DDP_CYCLE = 251;

const RAMP = Uint8Array.from({ length: FRAME_BYTES + DDP_CYCLE }, (_, at) => at % DDP_CYCLE);

/** Every byte differs from that of the frame before. */
export const ddpFrame = (number: number): Uint8Array =>
  RAMP.subarray(number % DDP_CYCLE, (number % DDP_CYCLE) + FRAME_BYTES);

function packetsOf(frame: Uint8Array): Uint8Array[] {
  return Array.from({ length: Math.ceil(FRAME_BYTES / PACKET_BYTES) }, (_, index) => {
    const offset = index * PACKET_BYTES;
    const flags = offset + PACKET_BYTES >= FRAME_BYTES ? DdpFlag.PUSH : 0;
    return encodeDdp({ flags, offset, sequence: (index % 15) + 1 }, frame.subarray(offset, offset + PACKET_BYTES));
  });
}

if (import.meta.main) {
  const [address = "", first, frames] = process.argv.slice(2);
  const socket = await Bun.udpSocket({});
  const began = performance.now();
  for (let count = 0; count < Number(frames); count++) {
    const packets = packetsOf(ddpFrame(Number(first) + count));
    await Bun.sleep(Math.max(0, began + (count * 1000) / DDP_LOAD.rate - performance.now()));
    for (let sent = 0; sent < packets.length; )
      sent += socket.sendMany(packets.slice(sent).flatMap((packet) => [packet, DDP_PORT, address]));
  }
  console.log(((Number(frames) - 1) * 1000) / (performance.now() - began));
  socket.close();
}
