import { expect, setDefaultTimeout, test } from "bun:test";
import { ALL_DEVICES, encodeFrame, muteRequest } from "footlight/rdm";
import { Controller, DEVICE_LABEL, formatUid, PROXIED_DEVICE_COUNT, startGateway } from "../../../index.ts";
import { loopbackAddress } from "../../support/gateway.ts";

setDefaultTimeout(30_000);

const light = (device, keys) => ({ model: "moving-light", uid: `7ff0:0000000${device}`, ...keys });
const devices = (uids) => uids.map((uid) => uid % 2 ** 32);

async function start(...responder) {
  const config = { network: { interface: loopbackAddress(), port: 0 }, host: { listen: "127.0.0.1:0" }, responder };
  const gateway = await startGateway(config);
  const controller = await Controller.connect({ host: gateway.addresses.host.address, retries: 0, timeoutMs: 10_000 });
  const found = async () => devices((await controller.discover()).map(({ uid }) => uid));
  return { config, gateway, controller, found, [Symbol.asyncDispose]: () => gateway.stop() };
}

test("a controller finds what is added and loses what is removed, until a reload undoes both", async () => {
  await using rig = await start(light(1, { count: 2 }));
  const { gateway, controller, found } = rig;
  await controller.set("7ff0:00000002", DEVICE_LABEL, { label: "Kept" });
  expect(devices(await gateway.add(light(5, { count: 2 })))).toEqual([5, 6]);
  await gateway.remove("7ff0:00000002");
  expect(await found()).toEqual([1, 5, 6]);
  await expect(controller.get("7ff0:00000002", DEVICE_LABEL)).rejects.toMatchObject({ code: "timeout" });
  await gateway.reload(rig.config);
  expect(await found()).toEqual([1, 2]);
  expect(await controller.get("7ff0:00000002", DEVICE_LABEL)).toEqual({ label: "Kept" });
});

test("edits and reloads are carried out in the order asked, and none after the stop", async () => {
  await using rig = await start(light(1));
  const { gateway } = rig;
  const calls = [gateway.add(light(2)), gateway.reload(rig.config), gateway.add(light(3, { count: 2 }))];
  await Promise.all([...calls, gateway.remove("7ff0:00000003")]);
  expect(devices(gateway.uids)).toEqual([1, 4]);
  await gateway.stop();
  await expect(gateway.add(light(2))).rejects.toMatchObject({ failure: "gateway-stopped" });
});

test("a table with no uid gets free ones", async () => {
  await using rig = await start({ model: "sensor", uid: "7ff0:f0000002" });
  const uids = await rig.gateway.add([{ model: "sensor", count: 2 }, { model: "sensor" }]);
  expect(uids.map(formatUid)).toEqual(["7ff0:f0000003", "7ff0:f0000004", "7ff0:f0000005"]);
});

test("a refused edit names its cause and changes nothing", async () => {
  await using rig = await start(light(3));
  const { add, remove } = rig.gateway;
  const strip = { model: "pixels", chip: "apa102", pixels: 1, spi: "/nonexistent/spidev0.0" };
  await expect(add(light(1, { count: 3 }))).rejects.toThrow("responder[0].uid: duplicate UID: 7ff0:00000003");
  await expect(add([light(1), light(1)])).rejects.toThrow("duplicate UID");
  await expect(add([light(1), light(2, { adress: 1 })])).rejects.toThrow('Did you mean "address"?');
  await expect(add([light(1), strip])).rejects.toThrow("responder[1].spi");
  await expect(add({ model: "sensor", count: 100_000 })).rejects.toThrow("100001 responders, and the limit is 100000");
  await expect(remove(["7ff0:00000003", "7ff0:00000009"])).rejects.toThrow("7ff0:00000009 is not a responder");
  await expect(remove("nonsense")).rejects.toMatchObject({ failure: "bad-uid" });
  expect(await rig.found()).toEqual([3]);
});

test("a proxy forgets a child that is removed, and takes the rest with it", async () => {
  await using rig = await start(light(1));
  const { gateway, controller } = rig;
  await gateway.add({ model: "proxy", uid: "7ff0:00000002", child: [light(5, { count: 3 })] });
  await gateway.remove("7ff0:00000006");
  expect(await controller.get("7ff0:00000002", PROXIED_DEVICE_COUNT)).toMatchObject({ count: 2 });
  await gateway.remove("7ff0:00000002");
  expect(await rig.found()).toEqual([1]);
});

test("the counts of injected faults are what a controller meets, and outlive the responder", async () => {
  const misbehave = { drop: 0.3, bad_checksum: 0.3 };
  const others = [{ bad_transaction: 1, delay_ms: 1 }, { delay_ms: 500 }, { answer_broadcast: 1, ignore_mute: 1 }];
  await using rig = await start(
    light(1, { misbehave }),
    ...others.map((each, at) => light(at + 2, { misbehave: each })),
  );
  const { gateway, controller } = rig;
  const ask = (device) => controller.get(`7ff0:0000000${device}`, DEVICE_LABEL).catch(({ code }) => code);
  const met = [];
  for (let count = 0; count < 100; count++) met.push(await ask(1));
  const times = (code) => met.filter((each) => each === code).length;
  const seen = { drop: times("timeout"), bad_checksum: times("response") };
  expect(Math.min(seen.drop, seen.bad_checksum)).toBeGreaterThan(10);
  expect([await ask(2), await ask(3)]).toEqual(["response", "timeout"]);
  await controller.sendFrame(encodeFrame(muteRequest(9, ALL_DEVICES)));
  await gateway.remove("7ff0:00000001");
  expect(gateway.faults("7ff0:00000001")).toMatchObject({ ...seen, delay: 0 });
  const rest = { bad_transaction: 1, delay: 1, too_late: 1, answer_broadcast: 1, ignore_mute: 1 };
  expect(gateway.faults()).toEqual({ ...seen, ...rest });
});
