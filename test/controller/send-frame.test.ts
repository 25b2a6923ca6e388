import { expect, test } from "bun:test";
import * as rdm from "footlight/rdm";
import { COMMS_STATUS, Controller, startGateway } from "../../index.ts";
import { loopbackAddress } from "../support/gateway.ts";

const [source, destination] = [rdm.makeUid(0x7a70, 1), rdm.makeUid(0x7ff0, 1)];
const request = rdm.getRequest(rdm.DMX_START_ADDRESS, { source, destination, transaction: 9 });

async function start(link) {
  const gateway = await startGateway({
    network: { interface: loopbackAddress(), port: 0 },
    host: { listen: "127.0.0.1:0" },
    responder: [
      { model: "moving-light", uid: "7ff0:00000001", address: 5 },
      { model: "moving-light", uid: "7ff0:00000002", misbehave: { bad_checksum: 1 } },
    ],
  });
  const [artnet, host] = gateway.serving.map((line) => /[\d.]+:\d+/.exec(line)[0]);
  const controller = await Controller.connect({ ...(link === "host" ? { host } : { artnet }), timeoutMs: 10_000 });
  return { controller, [Symbol.asyncDispose]: () => gateway.stop().finally(() => controller.close()) };
}

test.each(["artnet", "host"])("raw frames over %s: good, bad, and badly answered", async (link) => {
  await using rig = await start(link);
  const { controller } = rig;
  const answer = rdm.checkResponse(rdm.decodeFrame(await controller.sendFrame(rdm.encodeFrame(request))), request);
  expect(answer.data).toEqual(Uint8Array.of(0, 5));

  const good = rdm.encodeFrame(request);
  for (const bad of [
    rdm.encodeFrame(request, { checksum: 0 }),
    rdm.encodeFrame(request, { length: 99 }),
    good.slice(0, 12),
  ])
    expect(await controller.sendFrame(bad, { timeoutMs: 20 })).toBeUndefined();
  expect(Object.values(await controller.get(destination, COMMS_STATUS))).toEqual([1, 1, 1]);

  const garbled = await controller.sendFrame(rdm.encodeFrame({ ...request, destination: destination + 1 }));
  expect(rdm.decodeFrame(garbled)).toBe("bad-checksum");
  await expect(controller.sendFrame(good.subarray(1))).rejects.toThrow("must begin with the start code");
});

test("a raw DUB over the host link gives the encoded UID", async () => {
  await using rig = await start("host");
  const heard = await rig.controller.sendFrame(rdm.encodeFrame(rdm.dubRequest(source, 0, destination)));
  expect(heard).toEqual(rdm.encodeDubReply(destination));
});
