import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { RunningGateway } from "../../actors/gateway/gateway.ts";
import { silentLog } from "../../actors/runtime/log.ts";
import { createServices } from "../../actors/runtime/services.ts";
import { readIdentity } from "../../actors/store/component-identity.ts";
import { checkConfig } from "../../config/schema.ts";
import { Controller, DEVICE_INFO } from "../../index.ts";
import { BUILTIN_MODELS } from "../../models/builtin/index.ts";
import { AddressCommand, encodeAddress } from "../../protocol/artnet/address.ts";
import { ARTNET_PORT } from "../../protocol/artnet/header.ts";
import { DDP_PORT } from "../../protocol/ddp/packet.ts";
import { OSC_PORT } from "../../protocol/osc/message.ts";
import { SACN_PORT } from "../../protocol/sacn/packet.ts";
import { TestBroker } from "../../test/support/broker.ts";
import { hostDoor, inputDoor, udpDoor, usbProDoor } from "./doors.ts";
import { brokerDoor, llrpDoor } from "./e133.ts";
import { seeded } from "./mutate.ts";
import { tcpDoor } from "./ola.ts";
import { type Parser, packetMakers } from "./packets.ts";

export const PARSERS: readonly Parser[] = [
  "artnet",
  "sacn",
  "ddp",
  "osc",
  "rdm",
  "host",
  "usbpro",
  "input",
  "llrp",
  "rdmnet",
  "ola",
  "ola-http",
];

const BATCH = 20;
const NEEDED_KEYS: Record<string, object> = {
  pixels: { chip: "apa102", pixels: 30, spi: "simulated" },
  inputs: { chip: "mcp23s08", spi: "simulated" },
};

export interface FuzzRun {
  parser: Parser;
  packets: number;
  /** A loopback address whose Art-Net, sACN, DDP and OSC ports are free. */
  address: string;
  /** Called after each tenth of the packets. */
  onProgress?(sent: number): void;
}

/** Sends seeded, mutated packets to a gateway with every model and transport, and returns the faults that it logged. */
export async function fuzz({ parser, packets, address, onProgress }: FuzzRun): Promise<string[]> {
  await using cleanUp = new AsyncDisposableStack();
  const folder = cleanUp.adopt(mkdtempSync(join(tmpdir(), "footlight-")), (path) => rmSync(path, { recursive: true }));
  const [listen, pty] = [join(folder, "host"), join(folder, "tty")];
  // RDMnet waits out each ACK_TIMER, and behind a proxy every request has one.
  const models = BUILTIN_MODELS.filter(({ proxy }) => !proxy || parser !== "rdmnet");
  const responder = models.map(({ name }, index) => ({
    model: name,
    uid: `7ff0:0000${index + 1}000`,
    ...NEEDED_KEYS[name],
  }));
  const doors = { network: { interface: address }, sacn: {}, ddp: {}, osc: {}, host: { listen }, usbpro: { pty } };
  const broker = cleanUp.use(new TestBroker(address));
  // Without [rdmnet], a scope that LLRP sets sends the gateway to no other broker.
  const e133 = parser === "rdmnet" ? { rdmnet: { broker: broker.address } } : { llrp: {} };
  const ola = parser.startsWith("ola") && { ola: { listen: `${address}:9010`, http_listen: `${address}:9090` } };
  const device = join(folder, "input");
  // It is plugged in before the start, since a missing device is a fault.
  const cable = cleanUp.use(await inputDoor(device, () => gateway.universes.levels.read(1)));
  const input = parser === "input" ? [{ via: "usbpro", universe: 1, device }] : [];
  const faults: string[] = [];
  const services = createServices({ log: { ...silentLog, error: (message) => faults.push(message) } });
  const gateway = await RunningGateway.start(
    await checkConfig({ ...doors, ...e133, ...ola, input, responder }, folder),
    services,
  );
  cleanUp.defer(() => gateway.stop());

  const identity = readIdentity(gateway.store);
  if (!identity) throw new Error("the gateway has no CID and UID");
  const { uids } = gateway.universes.port(1);
  const open = {
    artnet: () => udpDoor("artnet", address, ARTNET_PORT, services.metrics),
    rdm: () => udpDoor("artnet", address, ARTNET_PORT, services.metrics),
    sacn: () => udpDoor("sacn", address, SACN_PORT, services.metrics),
    ddp: () => udpDoor("ddp", address, DDP_PORT, services.metrics),
    osc: () => udpDoor("osc", address, OSC_PORT, services.metrics),
    host: () => hostDoor(listen),
    usbpro: () => usbProDoor(pty),
    ola: () => tcpDoor(address, 9010),
    "ola-http": () => tcpDoor(address, 9090),
    input: () => cable,
    llrp: () => llrpDoor(address, services.metrics),
    rdmnet: () => brokerDoor(broker, identity.uid, uids[0] ?? 0),
  };
  const door = cleanUp.use(await open[parser]());
  const make = packetMakers(seeded(1), uids, identity)[parser];
  for (let sent = BATCH; sent <= packets; sent += BATCH) {
    await door.deliver(Array.from({ length: BATCH }, make));
    if (sent % (packets / 10) === 0) onProgress?.(sent);
  }

  // A mutated ArtAddress may have turned RDM off.
  const rdmOn = encodeAddress({ bindIndex: 1, shortName: "", longName: "", command: AddressCommand.RDM_ENABLE });
  if (parser === "artnet") await door.deliver([rdmOn]);
  using controller = await Controller.connect({ artnet: address, universe: 1 });
  await controller.get(uids[0] ?? 0, DEVICE_INFO);
  const thrown = (await services.metrics.collect()).filter(({ labels, value }) => labels.reason === "error" && value);
  return [...faults, ...thrown.map(({ labels, value }) => `${value} ${labels.transport} packets made a handler throw`)];
}
