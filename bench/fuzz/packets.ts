import type { ComponentIdentity } from "../../actors/store/component-identity.ts";
import { NO_BYTES, writeU16 } from "../../base/bytes.ts";
import { encodeAddress } from "../../protocol/artnet/address.ts";
import { encodeDmx, encodeSync } from "../../protocol/artnet/dmx.ts";
import { encodePoll } from "../../protocol/artnet/poll.ts";
import { encodeRdm, encodeTodControl, encodeTodRequest } from "../../protocol/artnet/rdm.ts";
import { encodeRdmSub } from "../../protocol/artnet/rdm-sub.ts";
import { DdpFlag, DdpId, encodeDdp } from "../../protocol/ddp/packet.ts";
import { encodeHostRequest, HostCommand } from "../../protocol/host/message.ts";
import { encodeOsc } from "../../protocol/osc/message.ts";
import { STANDARD_PARAMETERS } from "../../protocol/rdm/catalogue.ts";
import { dubRequest, muteRequest, unMuteRequest } from "../../protocol/rdm/discovery.ts";
import { checksumOf, encodeFrame } from "../../protocol/rdm/frame.ts";
import { CommandClass, MAX_DATA_SIZE, makeRequest } from "../../protocol/rdm/message.ts";
import { ALL_DEVICES, type Uid } from "../../protocol/rdm/uid.ts";
import { encodeSacnData, encodeSacnSync, encodeSourceName } from "../../protocol/sacn/packet.ts";
import { encodeReceived, encodeUsbPro, Label } from "../../protocol/usbpro/message.ts";
import { oscBlob, oscBundle } from "../../test/support/osc.ts";
import { e133Makers } from "./e133.ts";
import { mutate, pick, type Random } from "./mutate.ts";
import { olaMakers } from "./ola.ts";

const DESK = 0x7ff0_ffff_ff00;
const UNIVERSE = 1;
const SLOTS = Uint8Array.from({ length: 512 }, (_, slot) => slot);

export type Parser = keyof ReturnType<typeof packetMakers>;

/** For each parser, a source of mutated packets that begin as good ones for this rig. */
export function packetMakers(random: Random, uids: readonly Uid[], gateway: ComponentIdentity) {
  const destination = () => (random(20) === 0 ? ALL_DEVICES : pick(random, uids));

  function request() {
    const { pid, get, set } = pick(random, STANDARD_PARAMETERS);
    const operation = (random(2) === 0 ? get : set) ?? get ?? set;
    const { min = 0, max = 0 } = operation?.request.size ?? {};
    const length = min + random(Math.min(max, MAX_DATA_SIZE) - min + 1);
    // Small numbers are mostly in range, and so reach the handlers.
    const data = Uint8Array.from({ length }, () => random(3));
    const commandClass = operation === get ? CommandClass.GET : CommandClass.SET;
    const subDevice = pick(random, [0, 0, 0, 1, 0xffff]);
    return makeRequest({ source: DESK, destination: destination(), subDevice, commandClass, pid, data });
  }

  const discovery = [
    () => dubRequest(DESK, 0, ALL_DEVICES),
    () => muteRequest(DESK, destination()),
    () => unMuteRequest(DESK, destination()),
  ];
  const goodFrame = () => encodeFrame(random(8) === 0 ? pick(random, discovery)() : request());

  /** Most get a right checksum again, or nothing would get past it. */
  function badFrame() {
    const frame = mutate(random, goodFrame());
    const end = frame.length - 2;
    if (end > 0 && random(4) > 0) writeU16(frame, end, checksumOf(frame, 0, end));
    return frame;
  }

  const artnet = [
    encodePoll(),
    encodeSync(),
    encodeDmx({ universe: UNIVERSE, sequence: 1, physical: 0, slots: SLOTS }),
    encodeTodRequest([UNIVERSE]),
    encodeTodControl({ universe: UNIVERSE, flush: true }),
    encodeAddress({ bindIndex: 1, shortName: "Short", longName: "Long", command: 0 }),
    ...uids
      .slice(0, 2)
      .map((uid) =>
        encodeRdmSub({ uid, commandClass: CommandClass.GET, pid: 0xf0, subDevice: 0, count: 2, values: [] }),
      ),
  ];

  function sacn() {
    const common = { cid: new Uint8Array(16), sequence: random(256), syncAddress: random(2) };
    if (random(5) === 0) return encodeSacnSync(common);
    const levels = {
      universe: UNIVERSE,
      priority: 100,
      startCode: pick(random, [0, 0, 0, 0xdd]),
      slots: SLOTS.subarray(random(512)),
    };
    return encodeSacnData({ ...common, ...levels, name: encodeSourceName("Desk"), preview: false, terminated: false });
  }

  function ddp() {
    const { PUSH, QUERY, TIMECODE } = DdpFlag;
    const flags = pick(random, [0, 0, PUSH, PUSH, QUERY, PUSH | TIMECODE]);
    const id = flags === QUERY ? pick(random, Object.values(DdpId)) : DdpId.DISPLAY;
    const header = { flags, id, sequence: random(16), type: pick(random, [0, 0x0b, 0x1b]), offset: 10 * random(12) };
    return encodeDdp(header, SLOTS.subarray(0, pick(random, [0, 1, 30, 90, 512])));
  }

  const oscMessages = [
    oscBlob(`/dmx/universe/${UNIVERSE}`, SLOTS.subarray(0, 40)),
    encodeOsc(`/dmx/universe/${UNIVERSE}`, [{ int: 5 }, { float: 0.5 }]),
    encodeOsc(`/dmx/universe/${UNIVERSE}/512`, [{ int: 200 }]),
    encodeOsc(`/dmx/universe/${UNIVERSE}/release`, [true]),
    encodeOsc("/footlight/play", ["house", { int: 100 }]),
  ];
  const osc = (): Uint8Array => (random(3) === 0 ? oscBundle(osc(), osc()) : pick(random, oscMessages));

  function host() {
    const command = pick(random, [...Object.values(HostCommand), HostCommand.RDM, HostCommand.RDM]);
    const isRdm = command >= HostCommand.DUB && command <= HostCommand.BROADCAST_RDM;
    const payload = isRdm ? goodFrame().subarray(1) : pick(random, [NO_BYTES, SLOTS.subarray(0, 2), SLOTS]);
    return encodeHostRequest({ token: random(256), command, payload });
  }

  function usbpro() {
    const label = pick(random, Object.values(Label));
    const isRdm = label === Label.SEND_RDM || label === Label.SEND_DUB;
    return encodeUsbPro(label, isRdm ? goodFrame() : SLOTS.subarray(0, pick(random, [0, 2, 5, 512])));
  }

  return {
    artnet: () => mutate(random, random(4) === 0 ? encodeRdm(UNIVERSE, goodFrame()) : pick(random, artnet)),
    sacn: () => mutate(random, sacn()),
    ddp: () => mutate(random, ddp()),
    osc: () => mutate(random, osc()),
    rdm: () => encodeRdm(UNIVERSE, badFrame()),
    host: () => mutate(random, host()),
    usbpro: () => mutate(random, usbpro()),
    ...olaMakers(random, request),
    input: () =>
      mutate(random, encodeReceived(new Uint8Array(pick(random, [1, 25, 513])).fill(pick(random, [9, 0x7e, 0xe7]), 1))),
    ...e133Makers(random, request, gateway),
  };
}
