// The doors and packets for LLRP and RDMnet, which must name the gateway to get past its first checks.
import type { Metrics } from "../../actors/runtime/metrics.ts";
import type { ComponentIdentity } from "../../actors/store/component-identity.ts";
import { joinBytes } from "../../base/bytes.ts";
import { tcpBlock } from "../../protocol/acn/pdu.ts";
import { BROADCAST_CID, encodeLlrp, LLRP_PORT, REQUEST_GROUP } from "../../protocol/llrp/message.ts";
import { CommandClass, makeRequest, type RdmRequest } from "../../protocol/rdm/message.ts";
import { COMPONENT_SCOPE, DEVICE_INFO, SEARCH_DOMAIN } from "../../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES, type Uid } from "../../protocol/rdm/uid.ts";
import { decodeRdmnet, encodeRdmnet, type ReceivedMessage } from "../../protocol/rdmnet/message.ts";
import { ALL_ENDPOINTS, NULL_ENDPOINT } from "../../protocol/rdmnet/rpt.ts";
import type { TestBroker } from "../../test/support/broker.ts";
import { type Door, spinUntil } from "./doors.ts";
import { mutate, pick, type Random } from "./mutate.ts";

const DESK = { cid: "00000000-0000-4000-8000-000000000001", uid: 0x7ff0_ffff_ff00 };
const PREAMBLE_SIZE = tcpBlock(new Uint8Array(0)).length;
const ENDPOINT = 1;

export async function llrpDoor(address: string, metrics: Metrics): Promise<Door> {
  const socket = await Bun.udpSocket({ hostname: address, socket: { data() {}, error() {} } });
  socket.setMulticastInterface(address);
  const received = metrics.counter("footlight_packets_received_total", "UDP packets received.", { transport: "llrp" });
  return {
    deliver(packets) {
      const expected = received.value + packets.length;
      socket.sendMany(packets.flatMap((packet) => [packet, LLRP_PORT, REQUEST_GROUP]));
      return spinUntil(() => received.value >= expected);
    },
    [Symbol.dispose]: () => socket.close(),
  };
}

function rptRequest(gateway: Uid, destinationEndpoint: number, sequence: number, request: RdmRequest): Uint8Array {
  const header = { source: DESK.uid, sourceEndpoint: 0, destination: gateway, destinationEndpoint, sequence };
  return encodeRdmnet(DESK.cid, { type: "request", ...header, rdm: [request] });
}

/** A batch ends with a good request to a responder, and is over when that is answered. */
export async function brokerDoor(broker: TestBroker, gateway: Uid, responder: Uid): Promise<Door> {
  const last = makeRequest({
    source: DESK.uid,
    destination: responder,
    commandClass: CommandClass.GET,
    pid: DEVICE_INFO.pid,
  });
  let [sent, answered] = [1_000_000, 0];
  broker.onMessage = (message) => {
    if (message.type === "notification" && message.sequence === sent) answered = sent;
  };
  await spinUntil(() => broker.devices.length > 0);
  return {
    deliver(packets) {
      broker.devices[0]?.sender.send(joinBytes([...packets, rptRequest(gateway, ENDPOINT, ++sent, last)]));
      return spinUntil(() => answered === sent);
    },
    [Symbol.dispose]() {},
  };
}

/** Such a message would rightly send the gateway away for seconds. It is parsed all the same, here. */
function endsConnection(message: ReceivedMessage): boolean {
  if (message.type !== "request") return /^(connectReply|redirect|disconnect)/.test(message.type);
  const pids = [COMPONENT_SCOPE.pid, SEARCH_DOMAIN.pid];
  return message.rdm.some(({ commandClass, pid }) => commandClass === CommandClass.SET && pids.includes(pid));
}

/** `request` gives good RDM requests for the rig. Half the packets carry one unharmed, so as to reach its handler. */
export function e133Makers(random: Random, request: () => RdmRequest, gateway: ComponentIdentity) {
  const maybeMutate = (bytes: Uint8Array) => (random(2) === 0 ? bytes : mutate(random, bytes));
  const toGateway = () => ({ ...request(), destination: gateway.uid });
  const brokerMessages = [
    { type: "heartbeat" },
    { type: "disconnect", reason: 0 },
    { type: "connectReply", code: 0, brokerUid: 1, clientUid: 2 },
    { type: "clientList", clients: [{ ...DESK, role: "controller" }] },
  ] as const;

  function llrp() {
    const header = {
      sender: DESK.cid,
      destination: pick(random, [gateway.cid, BROADCAST_CID]),
      transaction: random(9),
    };
    const known = Array.from({ length: pick(random, [0, 1, 200]) }, () => random(9));
    const probe = { type: "probe", lower: 0, upper: ALL_DEVICES, filter: random(4), known } as const;
    return maybeMutate(encodeLlrp({ ...header, ...(random(3) === 0 ? probe : { type: "rdm", message: toGateway() }) }));
  }

  function rdmnet(): Uint8Array {
    const endpoint = pick(random, [NULL_ENDPOINT, ENDPOINT, ENDPOINT, ALL_ENDPOINTS]);
    const good =
      random(8) === 0
        ? encodeRdmnet(DESK.cid, pick(random, brokerMessages))
        : rptRequest(gateway.uid, endpoint, 1, endpoint === NULL_ENDPOINT ? toGateway() : request());
    const block = maybeMutate(good.subarray(PREAMBLE_SIZE));
    return decodeRdmnet(block).some(endsConnection) ? rdmnet() : tcpBlock(block);
  }

  return { llrp, rdmnet };
}
