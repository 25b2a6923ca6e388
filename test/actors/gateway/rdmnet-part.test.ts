import { expect, test } from "bun:test";
import { RunningGateway } from "../../../actors/gateway/gateway.ts";
import { createServices } from "../../../actors/runtime/services.ts";
import { checkConfig } from "../../../config/schema.ts";
import { encodePoll } from "../../../protocol/artnet/poll.ts";
import { formatUid, readUid } from "../../../protocol/rdm/uid.ts";
import { loopbackAddress } from "../../support/gateway.ts";
import { openPeer, quietPort } from "../../support/network.ts";

test("ArtPollReply names the default responder, and claims LLRP and RDMnet only while they run", async () => {
  const network = { interface: loopbackAddress(), port: quietPort() };
  const gateway = await RunningGateway.start(await checkConfig({ network, llrp: {} }, "/"), createServices());
  await using _ = { [Symbol.asyncDispose]: () => gateway.stop() };
  using desk = await openPeer();
  const poll = async () => {
    desk.socket.send(encodePoll(), network.port, network.interface);
    const [reply] = await desk.take();
    return [reply[217] & 0x14, formatUid(readUid(reply, 218))];
  };
  const [, uid] = /LLRP on .* as ([\da-f:]+)/.exec(gateway.descriptions.join());
  expect(await poll()).toEqual([0x10, uid]);
  await gateway.reload(await checkConfig({ network, rdmnet: { broker: `${network.interface}:${network.port}` } }, "/"));
  expect(await poll()).toEqual([0x14, uid]);
  await gateway.reload(await checkConfig({ network }, "/"));
  expect(await poll()).toEqual([0, "0000:00000000"]);
});
