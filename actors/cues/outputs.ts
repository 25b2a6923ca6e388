import { fromHex } from "../../base/bytes.ts";
import { messageOf } from "../../base/error.ts";
import type { LevelCue } from "../../config/cue.ts";
import type { Interface } from "../../io/interface.ts";
import type { UdpSocket } from "../../io/udp.ts";
import { encodeDmx } from "../../protocol/artnet/dmx.ts";
import { ARTNET_PORT } from "../../protocol/artnet/header.ts";
import { CID_SIZE, encodeSacnData, encodeSourceName, multicastGroup, SACN_PORT } from "../../protocol/sacn/packet.ts";
import type { LevelOutput } from "../outputs/level-stream.ts";
import { OwnPackets } from "../universes/own-packets.ts";
import type { PartContext } from "../universes/part-context.ts";
import type { Source } from "../universes/types.ts";

const OWNER = "sacn";
const TERMINATION_PACKETS = 3;
/** Fewer slots are legal in sACN, but Wireshark takes a packet of very few as malformed. */
const MIN_SACN_SLOTS = 24;

/** The socket that levels leave by; none while the interface is awaited. */
export interface LevelSocket {
  current?: { socket: UdpSocket; on: Interface };
}

/** Receivers know an sACN source by its CID, so it is kept across restarts. */
export function storedCid({ store, log }: PartContext): Uint8Array {
  const kept = fromHex(String(store.read(OWNER)?.cid));
  if (kept?.length === CID_SIZE) return kept;
  const cid = crypto.randomUUID().replaceAll("-", "");
  store
    .write([{ owner: OWNER, values: { cid } }])
    .catch((error) => log.warn(`cues: the sACN source ID will change at the next start: ${messageOf(error)}`));
  return Uint8Array.fromHex(cid);
}

export function localOutput({ universe, priority }: LevelCue, { levels }: PartContext): LevelOutput {
  const source: Source = { name: "Cues", timeoutMs: Number.POSITIVE_INFINITY };
  return {
    send: (slots) => levels.receive(universe, source, slots, priority),
    end: () => levels.release(universe, source),
  };
}

/** Art-Net has no way to say that a stream has ended. */
export function artNetOutput({ universe, to }: LevelCue, context: PartContext, levelSocket: LevelSocket): LevelOutput {
  let sequence = 0;
  const send = (slots: Uint8Array) => {
    if (!levelSocket.current) return;
    sequence = (sequence % 255) + 1;
    const packet = encodeDmx({ universe, sequence, physical: 0, slots });
    OwnPackets.of(context).remember(universe, packet);
    levelSocket.current.socket.send(packet, to?.port ?? ARTNET_PORT, to?.host ?? levelSocket.current.on.broadcast);
  };
  return { send, end: () => {} };
}

export function sacnOutput(
  cue: LevelCue,
  context: PartContext,
  levelSocket: LevelSocket,
  cid: Uint8Array,
): LevelOutput {
  const { universe, priority, to } = cue;
  const fixed = { cid, name: encodeSourceName(context.name), universe, priority, syncAddress: 0, startCode: 0 };
  let sequence = 0;
  const send = (slots: Uint8Array, terminated = false) => {
    if (!levelSocket.current) return;
    sequence = (sequence + 1) & 0xff;
    const padded = new Uint8Array(Math.max(slots.length, MIN_SACN_SLOTS));
    padded.set(slots);
    const packet = encodeSacnData({ ...fixed, sequence, preview: false, terminated, slots: padded });
    OwnPackets.of(context).remember(universe, packet);
    levelSocket.current.socket.send(packet, to?.port ?? SACN_PORT, to?.host ?? multicastGroup(universe));
  };
  const end = (slots: Uint8Array) => {
    for (let count = 0; count < TERMINATION_PACKETS; count++) send(slots, true);
  };
  return { send, end };
}
