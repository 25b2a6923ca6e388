// Frames cut into packets as real senders cut them. The bytes are written out here, without the gateway's encoder.

const PUSH = 0x01;

export const ddpPacket = ([flags, sequence, type, id], offset, data = [], timecode = []) =>
  Uint8Array.from([
    ...[flags, sequence, type, id],
    ...[offset >>> 24, offset >>> 16, offset >>> 8, offset, data.length >> 8, data.length],
    ...timecode,
    ...data,
  ]);

/** What xLights broadcasts after a frame when its sync is on. */
export const XLIGHTS_SYNC = ddpPacket([0x41, 0, 0x80, 1], 0);

const ONE_TO_15 = (count) => (count % 15) + 1;

/** `sequence` is given the number of the packet and of the frame. */
function sender({
  flags = 0x40,
  type = 0,
  push = PUSH,
  size = 1440,
  sequence = ONE_TO_15,
  timecode = [],
  skips = false,
}) {
  let [packets, frames, last] = [0, 0, []];
  return (frame, firstOffset = 0) => {
    const starts = Array.from({ length: Math.ceil(frame.length / size) }, (_, index) => index * size);
    const isNew = (at) => frame.slice(at, at + size).some((byte, index) => byte !== last[at + index]);
    const sent = starts.filter((at) => !skips || isNew(at) || at === starts.at(-1));
    last = frame;
    frames++;
    return sent.map((at) => {
      const head = [flags | (at === starts.at(-1) ? push : 0), sequence(packets++, frames), type, 1];
      return ddpPacket(head, firstOffset + at, frame.slice(at, at + size), timecode);
    });
  };
}

/** Each makes a function from a frame to its packets. */
export const DDP_SENDERS = {
  LedFx: () => sender({ type: 0x0b, sequence: (_, frame) => ONE_TO_15(frame) }),
  xLights: () => sender({}),
  "an older xLights": () => sender({ type: 1, size: 1410 }),
  "xLights with sync": () => sender({ push: 0 }),
  FPP: () => sender({ skips: true }),
  Hyperion: () => sender({ type: 1, sequence: (packet) => packet % 16 }),
  WLED: () => sender({ type: 0x0b, sequence: (packet) => packet % 16 }),
  "TS-WLED-DDP": () => sender({ flags: 0, type: 1, sequence: () => 0 }),
  "a sender of timecodes": () => sender({ flags: 0x50, timecode: [1, 2, 3, 4] }),
  "a sender that never pushes": () => sender({ push: 0, size: 1000 }),
};

/** No two frames in a row have the same byte anywhere, except in a stretch that never changes. */
export const ddpFrame = (number, length) =>
  Array.from({ length }, (_, at) => (at >= 1440 && at < 2880 ? at % 251 : (at + 7 * number) % 251));
