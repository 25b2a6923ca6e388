// One row for each listener. `generator.ts` sends them, and `scenarios/flood.ts` measures the show meanwhile.
import { encodePoll } from "../../protocol/artnet/poll.ts";
import { encodeRdm, encodeTodRequest } from "../../protocol/artnet/rdm.ts";
import { DDP_PORT, DdpFlag, DdpId, encodeDdp } from "../../protocol/ddp/packet.ts";
import { encodeHostRequest, HostCommand } from "../../protocol/host/message.ts";
import { BROADCAST_CID, encodeLlrp, LLRP_PORT, REQUEST_GROUP } from "../../protocol/llrp/message.ts";
import { RDM_CALL, SUBJECT, toWireUid } from "../../protocol/ola-rpc/messages.ts";
import { encodeOsc, OSC_PORT } from "../../protocol/osc/message.ts";
import { encodeFrame } from "../../protocol/rdm/frame.ts";
import { CommandClass, makeRequest } from "../../protocol/rdm/message.ts";
import { DEVICE_INFO } from "../../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES, type Uid } from "../../protocol/rdm/uid.ts";
import { encodeRdmnet } from "../../protocol/rdmnet/message.ts";
import { encodeSacnData, encodeSourceName } from "../../protocol/sacn/packet.ts";
import { encodeReceived, encodeUsbPro, Label } from "../../protocol/usbpro/message.ts";
import { olaCall, olaFrame } from "../../test/support/ola-client.ts";
import type { Block } from "../load.ts";

/** What a flood must know of the contestant. */
export interface Contestant {
  address: string;
  /** Its virtual fixtures, on a universe that is no part of the show. */
  lights: Block;
  /** The fixture behind its USB Pro, which also carries the show. */
  realFixture: Block;
  web: { port: number; paths: string[] };
  /** Footlight's alone. */
  uid?: Uid;
  pty?: string;
  /** Where it looks for its DMX input's interface. */
  input?: string;
}

export type Route =
  | { by: "udp"; port: number; group?: string }
  | { by: "broker" }
  | { by: "pty" }
  | { by: "input" }
  /** Over the contestant's loopback. Each connection gets an equal share of a burst. */
  | { by: "tcp"; port: number; connections: number };

export interface Flood {
  /** A burst has this many messages, or ten times as many. docs/reference/limits.md states it. */
  limit: number;
  route(to: Contestant, messages: number): Route;
  message(index: number, to: Contestant): Uint8Array;
  inOla?: boolean;
  /** Nothing comes back, so the contestant's count of packets must show that it arrived. */
  unanswered?: boolean;
}

export const DDP_PIXELS = 480;
const DESK: Uid = 0x7ff0_ffff_ff00;
const HOST_LINK = { by: "tcp", port: 9020, connections: 64 } as const;
const OLA_RPC = { by: "tcp", port: 9010, connections: 64 } as const;
const artNet = (): Route => ({ by: "udp", port: 6454 });
const cid = (number: number) => `00000000-0000-4000-8000-${number.toString(16).padStart(12, "0")}`;

const getInfo = (index: number, { uid, responders }: Pick<Block, "uid" | "responders">) =>
  makeRequest({
    source: DESK,
    destination: uid + (index % responders),
    transaction: index & 0xff,
    commandClass: CommandClass.GET,
    pid: DEVICE_INFO.pid,
  });
const artRdm = (index: number, block: Block) => encodeRdm(block.universe, encodeFrame(getInfo(index, block)));

export const FLOODS: Record<string, Flood> = {
  "Art-Net polls": { limit: 4096, route: artNet, message: () => encodePoll(), inOla: true },
  "Art-Net table requests": {
    limit: 4096,
    route: artNet,
    message: (_, { lights }) => encodeTodRequest([lights.universe]),
    inOla: true,
  },
  "Art-Net RDM": { limit: 1024, route: artNet, message: (index, { lights }) => artRdm(index, lights), inOla: true },
  "Art-Net RDM for the show's own line": {
    limit: 256,
    route: artNet,
    message: (index, { realFixture }) => artRdm(index, realFixture),
    inOla: true,
  },
  "sACN from 256 senders": {
    limit: 4096,
    route: () => ({ by: "udp", port: 5568 }),
    message: (index, { lights }) =>
      encodeSacnData({
        cid: new Uint8Array(16).fill(index & 0xff),
        name: encodeSourceName(`Desk ${index & 0xff}`),
        ...{ universe: lights.universe, priority: 100, sequence: (index >> 8) & 0xff, syncAddress: 0, startCode: 0 },
        ...{ preview: false, terminated: false, slots: new Uint8Array(512).fill(index >> 8) },
      }),
    inOla: true,
    unanswered: true,
  },
  "DDP frames and queries": {
    limit: 2084,
    route: () => ({ by: "udp", port: DDP_PORT }),
    message: (index) =>
      index % 40 === 0
        ? encodeDdp({ flags: DdpFlag.QUERY, id: DdpId.STATUS })
        : encodeDdp({ flags: DdpFlag.PUSH }, new Uint8Array(3 * DDP_PIXELS).fill(index)),
  },
  "OSC levels": {
    limit: 4096,
    route: () => ({ by: "udp", port: OSC_PORT }),
    message: (index, { lights }) =>
      encodeOsc(`/dmx/universe/${lights.universe}/${1 + (index % 512)}`, [{ int: index % 255 }]),
    unanswered: true,
  },
  "LLRP probes and GETs": {
    limit: 128,
    route: () => ({ by: "udp", port: LLRP_PORT, group: REQUEST_GROUP }),
    message: (index, { uid = 0 }) =>
      encodeLlrp({
        ...{ sender: cid(index), destination: BROADCAST_CID, transaction: index },
        ...(index % 2 === 0
          ? { type: "probe", lower: 0, upper: ALL_DEVICES, filter: 0, known: [] }
          : { type: "rdm", message: getInfo(index, { uid, responders: 1 }) }),
      }),
  },
  "RDMnet GETs": {
    limit: 16_384,
    route: () => ({ by: "broker" }),
    message: (index, { uid = 0, lights }) =>
      encodeRdmnet(cid(0), {
        ...{ type: "request", source: DESK, sourceEndpoint: 0, destination: uid, destinationEndpoint: lights.universe },
        ...{ sequence: index + 1, rdm: [getInfo(index, lights)] },
      }),
  },
  "Host link RDM on 64 connections": {
    limit: 256 * HOST_LINK.connections,
    route: () => HOST_LINK,
    message(index, { lights }) {
      const payload = encodeFrame(getInfo(index, lights)).subarray(1);
      return encodeHostRequest({ token: index & 0xff, command: HostCommand.RDM, payload });
    },
  },
  "Virtual USB Pro RDM": {
    limit: 256,
    route: () => ({ by: "pty" }),
    message: (index, { lights }) => encodeUsbPro(Label.SEND_RDM, encodeFrame(getInfo(index, lights))),
  },
  "OLA's RPC: levels, RDM and listings on 64 connections": {
    limit: 256 * OLA_RPC.connections,
    route: () => OLA_RPC,
    message(index, { lights }) {
      const { universe } = lights;
      if (index % 16 === 0) return olaCall("GetUIDs", SUBJECT.encode({ number: universe }), index);
      if (index % 2 === 0) return olaFrame(universe, new Uint8Array(512).fill(index));
      const { destination, ...get } = getInfo(index, lights);
      return olaCall(
        "RDMCommand",
        RDM_CALL.encode({ ...get, universe, uid: toWireUid(destination), isSet: false }),
        index,
      );
    },
  },
  "OLA's HTTP calls": {
    limit: 64,
    route: (_, connections) => ({ by: "tcp", port: 9090, connections }),
    message(index, { lights }) {
      const form = `u=${lights.universe}&d=${Array(512).fill(index & 0xff)}`;
      const head = `POST /set_dmx HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: ${form.length}`;
      return new TextEncoder().encode(`${head}\r\n\r\n${form}`);
    },
  },
  "Frames from a DMX input": {
    limit: 1000,
    route: () => ({ by: "input" }),
    // One in four has another start code.
    message: (index) => encodeReceived(new Uint8Array(513).fill(index, index % 4 === 0 ? 0 : 1)),
  },
  "Web connections": {
    limit: 64,
    route: ({ web }, connections) => ({ by: "tcp", port: web.port, connections }),
    message: (index, { web: { port, paths } }) =>
      new TextEncoder().encode(`GET ${paths[index % paths.length]} HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\n\r\n`),
    inOla: true,
  },
};
