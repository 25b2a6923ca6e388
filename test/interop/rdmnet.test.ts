import { expect, test } from "bun:test";
import { join } from "node:path";
import { footlight, startGateway, tempFolder } from "../support/gateway.ts";
import { createNetwork, run } from "../support/namespaces.ts";
import { until } from "../support/until.ts";

const BROKER = join(import.meta.dir, "../support/broker.ts");
const STRAY_ADDRESS = "192.168.77.9";
const HEURISTICS = ["rdmnet_udp", "rdmnet_tcp"].flatMap((name) => ["--enable-heuristic", name]);

test("LLRP finds a gateway on another subnet and gives it a broker, and tshark decodes our LLRP and RPT", async () => {
  await using network = await createNetwork();
  using folder = tempFolder();
  const { desk, node, device, deskAddress, nodeAddress } = network;
  for (const side of [desk, node])
    await side.run([
      "sh",
      "-c",
      `for name in all ${device}; do echo 0 > /proc/sys/net/ipv4/conf/$name/rp_filter; done`,
    ]);
  await node.ip(`address flush dev ${device}`);
  await node.ip(`address add ${STRAY_ADDRESS}/24 dev ${device}`);
  const file = join(folder.path, "capture.pcapng");
  const capture = desk.spawn(["dumpcap", "-q", "-i", device, "-w", file]);
  const broker = desk.spawn([process.execPath, BROKER, deskAddress, "8888"]);
  await until(() => capture.output().includes("File:") && broker.output().includes("Ready."));
  const responder = [{ model: "moving-light", uid: "7ff0:00000001", count: 3 }];
  const config = { network: { interface: device }, rdmnet: { scope: "lost" }, responder };
  await using gateway = await startGateway(config, { prefix: node.prefix });
  const ask = async (side, ...words) => (await footlight([...words, "--json"], { prefix: side.prefix })).stdout;

  const [target, ...others] = JSON.parse(await ask(desk, "discover", "--llrp"));
  expect([target, others]).toMatchObject([{ ip: STRAY_ADDRESS, component: "device", model: "Footlight gateway" }, []]);
  await node.ip(`address add ${nodeAddress}/24 dev ${device}`);
  await ask(desk, "set", target.uid, "component_scope", "default", `${deskAddress}:8888`, "--llrp");
  await gateway.logged("joined scope");
  // From the gateway's side, so that the controller's packets cross the cable too.
  await ask(node, "set", "7ff0:00000002", "device_label", "Spot", "--rdmnet");
  await ask(node, "identify", "all", "--rdmnet");
  await gateway.stop();

  const fields = ["rdmnet.llrp_vector", "rdmnet.broker_vector", "rdmnet.rpt_vector", "rdm.pid", "rdm.checksum.status"];
  const more = ["_ws.malformed", "rdmnet.broker.connect.client_scope", "rdmnet.llrp.probe_reply.uid"];
  const columns = [...fields, ...more].flatMap((field) => ["-e", field]);
  const decode = async () =>
    JSON.parse(await run(["tshark", "-r", file, ...HEURISTICS, "-Y", "rdmnet", "-T", "json", ...columns]));
  // dumpcap takes packets from the kernel a few times a second.
  await Bun.sleep(1000);
  capture.child.kill();
  await capture.child.exited;
  const packets = (await decode()).map((packet) => packet._source.layers);
  const values = (field) => new Set(packets.flatMap((packet) => packet[field] ?? []));
  const numbers = (field) => [...values(field)].map(Number).sort((a, b) => a - b);

  // tshark 4.0 reads past the end of ENDPOINT_LIST's and ENDPOINT_RESPONDERS' answers, once it has shown their items.
  const malformed = packets.filter((packet) => packet["_ws.malformed"]);
  expect(
    malformed.filter((packet) => !packet["rdm.pid"]?.some((pid) => [0x0900, 0x090b].includes(Number(pid)))),
  ).toEqual([]);
  expect(numbers("rdmnet.llrp_vector")).toEqual([1, 2, 3]);
  expect(numbers("rdmnet.rpt_vector")).toEqual([1, 2, 3]);
  expect(numbers("rdmnet.broker_vector")).toEqual(expect.arrayContaining([1, 2, 6, 7, 14]));
  expect(numbers("rdm.pid")).toEqual(expect.arrayContaining([0x0082, 0x0800, 0x090b, 0x1000]));
  expect(numbers("rdm.checksum.status")).toEqual([1]);
  expect(values("rdmnet.broker.connect.client_scope")).toEqual(new Set(["default"]));
  expect([...values("rdmnet.llrp.probe_reply.uid")].join().replace(/[: ]/g, "")).toBe(target.uid.replace(":", ""));
}, 90_000);
