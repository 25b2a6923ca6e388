import { startArtNet } from "../../../../actors/transports/artnet/artnet.ts";
import { encodeAddress } from "../../../../protocol/artnet/address.ts";
import { decodePollReply } from "../../../../protocol/artnet/poll.ts";
import * as rdm from "../../../../protocol/artnet/rdm.ts";
import { encodeFrame } from "../../../../protocol/rdm/frame.ts";
import { CommandClass, makeRequest } from "../../../../protocol/rdm/message.ts";
import * as net from "../../../support/network.ts";

export const UID = 0x7ff0_0000_0001;
export const REUSE_ADDRESS = { flags: 16 };
export const range = (count, from = 0) => Array.from({ length: count }, (_, at) => from + at);
export const empty = (universes) => Object.fromEntries(universes.map((universe) => [universe, []]));
export const artRdm = (universe, commandClass = CommandClass.GET, destination = UID, transaction = 0) =>
  rdm.encodeRdm(universe, encodeFrame(makeRequest({ source: 1, destination, commandClass, pid: 0x60, transaction })));
export const artAddress = (fields) =>
  encodeAddress({ bindIndex: 1, shortName: "", longName: "", command: 0, ...fields });

/** A node, and a console on Art-Net's port at another address of this host. */
export async function setUp(table, keys = {}, options = {}) {
  const config = net.networkConfig(keys);
  const context = options.context ?? net.transportContext(table, options);
  const transport = await startArtNet(config, context);
  const desk = await net.openPeer(undefined, config.port);
  const from = (peer, ...packets) => net.deliver(context, peer, config.port, config.interface, ...packets);
  const send = (...packets) => from(desk, ...packets);
  const ask = async (packet, count = 1) => (await Promise.all([send(packet), desk.take(count)]))[1];
  const close = async () => {
    desk.socket.close();
    await transport.stop();
  };
  return { config, context, transport, desk, from, send, ask, [Symbol.asyncDispose]: close };
}

export const announced = (packets) =>
  packets.map(decodePollReply).map(({ bindIndex, ports }) => [bindIndex, ...ports.map((port) => port.universe)]);
