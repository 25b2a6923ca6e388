import { expect, test } from "bun:test";
import { Controller, DEVICE_INFO, formatUid, startGateway } from "footlight";

test("a survey of 500 fixtures goes on when one is unplugged midway", async () => {
  await using rig = await startGateway({
    network: { port: 0 }, // any free port, so that jobs can share a machine
    responder: [{ model: "moving-light", uid: "7ff0:00000001", count: 500, address_step: 4 }],
  });
  let unanswered = 0;
  rig.capture(({ answer }) => answer ?? unanswered++);

  // Put your own controller here.
  using controller = await Controller.connect({ artnet: rig.addresses.artnet?.address, retries: 1 });
  const fixtures = await controller.discover();
  expect([fixtures.length, fixtures.at(-1)?.universe]).toEqual([500, 4]);

  const missing: string[] = [];
  for (const [index, { uid }] of fixtures.entries()) {
    if (index === 250) await rig.remove("7ff0:00000190");
    await controller.get(uid, DEVICE_INFO).catch(() => missing.push(formatUid(uid)));
  }
  expect([missing, unanswered]).toEqual([["7ff0:00000190"], 2]);
  expect(await controller.discover()).toHaveLength(499);
}, 30_000);
