import { afterEach, expect, mock, spyOn, test } from "bun:test";
import { LlrpTarget, MAX_WAITING_PROBES } from "../../../../actors/transports/llrp/target.ts";
import { ManualClock } from "../../../../base/clock.ts";
import * as rdm from "../../../../index.ts";
import { findInterface } from "../../../../io/interface.ts";
import { joinGroup } from "../../../../io/multicast.ts";
import {
  BROADCAST_CID,
  decodeLlrp,
  encodeLlrp,
  LLRP_PORT,
  REPLY_GROUP,
  REQUEST_GROUP,
} from "../../../../protocol/llrp/message.ts";
import { checkResponse, decodeFrame } from "../../../../protocol/rdm/frame.ts";
import { ALL_DEVICES } from "../../../../protocol/rdm/uid.ts";
import { TEST_REQUEST } from "../../../../testing/rig.ts";
import { failureOf } from "../../../support/failure.ts";
import { footlight, loopbackAddress } from "../../../support/gateway.ts";
import { LIGHT, localGateway, rdmnetSystem, requestFor } from "../../../support/rdmnet.ts";
import { until } from "../../../support/until.ts";

const [TARGET, MANAGER] = [crypto.randomUUID(), crypto.randomUUID()];
const UID = 0x7ff0_e000_0010;

afterEach(() => mock.restore());

function simulatedTarget({ isConnected = false } = {}) {
  const clock = new ManualClock();
  const [sent, refused] = [[], []];
  const options = { component: { cid: TARGET, uid: UID }, componentType: 0, isConnected: () => isConnected };
  const on = { mac: Uint8Array.of(2, 0, 0, 0, 0, 1), send: (packet) => sent.push(decodeLlrp(packet)) };
  const target = new LlrpTarget(options, on, { refuse: (reason) => refused.push(reason) }, clock);
  const header = { sender: MANAGER, destination: BROADCAST_CID, transaction: 5 };
  const probe = (fields = {}) =>
    target.handle(
      encodeLlrp({ ...header, type: "probe", lower: 0, upper: ALL_DEVICES, filter: 0, known: [], ...fields }),
    );
  return { clock, sent, refused, probe };
}

test.each([
  [1, { lower: UID, upper: UID }],
  [0, { lower: UID + 1 }],
  [0, { upper: UID - 1 }],
  [1, { known: [UID - 1] }],
  [0, { known: [UID - 1, UID] }],
  [0, { filter: 2 }],
  [1, { filter: 1 }],
  [0, { filter: 1, isConnected: true }],
  [1, { isConnected: true }],
  [0, { destination: MANAGER }],
])("%d replies to a probe with %j", (count, fields) => {
  const { clock, sent, probe } = simulatedTarget(fields);
  probe(fields);
  clock.advance(1500);
  expect(sent).toHaveLength(count);
});

test("the reply waits a random part of 1.5 s, and answers the manager's latest probe once", () => {
  spyOn(Math, "random").mockReturnValue(0.5);
  const { clock, sent, probe } = simulatedTarget();
  probe();
  clock.advance(749);
  probe({ transaction: 6 });
  expect(sent).toEqual([]);
  clock.advance(1);
  expect(sent).toMatchObject([{ type: "probeReply", sender: TARGET, destination: MANAGER, transaction: 6, uid: UID }]);
  expect(clock.untilNext).toBeUndefined();
});

test("only so many managers' probes wait", () => {
  const { clock, sent, refused, probe } = simulatedTarget();
  for (let count = 0; count <= MAX_WAITING_PROBES; count++) probe({ sender: crypto.randomUUID() });
  clock.advance(1500);
  expect([sent.length, refused]).toEqual([MAX_WAITING_PROBES, ["rate_limited"]]);
});

test("LLRP reaches the default responder's recovery PIDs only, and controllers hear of what it sets", async () => {
  await using system = await rdmnetSystem();
  const { uid, address } = system.gateway;
  using manager = await rdm.Controller.connect({ llrp: true, interface: address });
  const { pids } = await manager.get(uid, rdm.SUPPORTED_PARAMETERS);
  expect([0x800, 0x705, 0x900].map((pid) => pids.includes(pid))).toEqual([true, true, false]);
  expect(await failureOf(manager.get(uid, rdm.ENDPOINT_LIST))).toEndWith("UNKNOWN_PID");
  await manager.set(uid, rdm.DEVICE_LABEL, { label: "Balcony" });
  expect((await system.update(rdm.DEVICE_LABEL, uid)).values).toEqual({ label: "Balcony" });
  const scope = await manager.get(uid, rdm.COMPONENT_SCOPE, { slot: 1 });
  await manager.set(uid, rdm.COMPONENT_SCOPE, { ...scope, scope: "other" });
  expect(await until(() => system.heard.find(({ type }) => type === "disconnect"))).toMatchObject({ reason: 7 });
  await until(() => system.gateway.log.some((line) => line.endsWith("it refused, as it serves another scope")));
}, 20_000);

test("a probe for unconnected targets finds the gateway only while it has no broker", async () => {
  spyOn(Math, "random").mockReturnValue(0);
  await using system = await rdmnetSystem();
  const { uid, address, running } = system.gateway;
  const answered = [];
  const onPacket = (bytes) => decodeLlrp(bytes).destination === MANAGER && answered.push(decodeLlrp(bytes).transaction);
  const socket = await joinGroup({ on: findInterface(address), group: REPLY_GROUP, port: LLRP_PORT, ttl: 1, onPacket });
  using _ = { [Symbol.dispose]: () => socket.close() };
  const probe = (transaction, filter) => {
    const header = { sender: MANAGER, destination: system.gateway.cid, transaction };
    socket.send(
      encodeLlrp({ ...header, type: "probe", lower: uid, upper: uid, filter, known: [] }),
      LLRP_PORT,
      REQUEST_GROUP,
    );
  };
  const [anyTarget, unconnectedOnly] = [0, 1];
  probe(1, anyTarget);
  probe(2, unconnectedOnly);
  await until(() => answered.length > 0);
  probe(3, anyTarget);
  await until(() => answered.includes(3));
  expect(answered).toEqual([1, 3]);

  system.broker[Symbol.dispose]();
  await until(() => running.services.health.problems.has("rdmnet"));
  probe(4, unconnectedOnly);
  await until(() => answered.includes(4));
}, 20_000);

test("network.read_only refuses SETs, and a manager outside network.allow is not heard", async () => {
  const allowed = loopbackAddress();
  await using gateway = await localGateway({ llrp: {}, network: { read_only: true, allow: [allowed] } });
  using manager = await rdm.Controller.connect({ llrp: true, interface: allowed });
  expect(await failureOf(manager.set(gateway.uid, rdm.DEVICE_LABEL, { label: "x" }))).toEndWith("WRITE_PROTECT");
  const address = loopbackAddress();
  using stranger = await rdm.Controller.connect({ llrp: true, interface: address });
  const asked = failureOf(stranger.get(gateway.uid, rdm.DEVICE_LABEL));
  await until(() => gateway.log.includes(`Ignoring LLRP ${address}: it is not in network.allow`));
  stranger.close();
  expect(await asked).toEndWith("was closed");
}, 20_000);

test("--llrp sets the address of a device that lets it", async () => {
  await using node = await localGateway({ responder: [{ model: "network", uid: "7ff0:00000001" }] });
  const port = node.running.universes.port(1);
  function onPacket(bytes) {
    const heard = decodeLlrp(bytes);
    const header = { sender: TARGET, destination: heard.sender, transaction: heard.transaction };
    const reply = (content) => socket.send(encodeLlrp({ ...header, ...content }), LLRP_PORT, REPLY_GROUP);
    if (heard.type === "probe") reply({ type: "probeReply", uid: LIGHT, mac: new Uint8Array(6), componentType: 0xff });
    // Other tests' managers send to the same group.
    else if (heard.destination === TARGET)
      port.request(heard.message, (frame) => reply({ type: "rdm", message: decodeFrame(frame) }), TEST_REQUEST);
  }
  const socket = await joinGroup({
    on: findInterface(node.address),
    group: REQUEST_GROUP,
    port: LLRP_PORT,
    ttl: 1,
    onPacket,
  });
  using _ = { [Symbol.dispose]: () => socket.close() };
  const words = ["set", "7ff0:00000001", "ipv4_static_address", "1", "10.0.0.9", "24"];
  expect(await footlight([...words, "--llrp", "--interface", node.address])).toMatchObject({ code: 0, stderr: "" });
  const request = requestFor("get", LIGHT, rdm.IPV4_STATIC_ADDRESS, { interface: 1 });
  const frame = await new Promise((resolve) => port.request(request, resolve, TEST_REQUEST));
  expect([...checkResponse(decodeFrame(frame), request).data]).toEqual([0, 0, 0, 1, 10, 0, 0, 9, 24]);
}, 20_000);
