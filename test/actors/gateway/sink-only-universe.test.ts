import { expect, test } from "bun:test";
import { RunningGateway } from "../../../actors/gateway/gateway.ts";
import { createServices } from "../../../actors/runtime/services.ts";
import { checkConfig } from "../../../config/schema.ts";
import { decodePollReply, encodePoll } from "../../../protocol/artnet/poll.ts";
import { multicastGroup } from "../../../protocol/sacn/packet.ts";
import { loopbackAddress } from "../../support/gateway.ts";
import * as net from "../../support/network.ts";
import { until } from "../../support/until.ts";

test("a universe with only a sink is announced, joined and merged", async () => {
  const [network, sacn] = [{ interface: loopbackAddress(), port: net.quietPort() }, { port: net.quietPort() }];
  const gateway = await RunningGateway.start(await checkConfig({ network, sacn }, "/"), createServices());
  await using _ = { [Symbol.asyncDispose]: () => gateway.stop() };
  using desk = await net.openPeer();
  desk.socket.setMulticastInterface("127.0.0.1");
  let shown = [];
  const frame = (slots) => {
    shown = [...slots];
  };
  gateway.universes.attach(77, { levels: { wantsFrames: true, frame, signal() {} } });

  desk.socket.send(encodePoll(), network.port, network.interface);
  expect(decodePollReply((await desk.take())[0]).ports).toMatchObject([{ universe: 77 }]);
  desk.socket.send(net.artDmx(77, [200, 10]), network.port, network.interface);
  let sequence = 0;
  await until(() => {
    const packet = net.sacnData({ universe: 77, slots: [20, 90], sequence: sequence++ & 0xff });
    desk.socket.send(packet, sacn.port, multicastGroup(77));
    return shown[0] > 0 && shown[1] === 90;
  });
  expect([shown.length, ...shown.slice(0, 3)]).toEqual([512, 200, 90, 0]);
});
