import { METHODS } from "../../actors/transports/ola/methods.ts";
import { joinBytes } from "../../base/bytes.ts";
import * as wire from "../../protocol/ola-rpc/messages.ts";
import { encodeRpc } from "../../protocol/ola-rpc/stream.ts";
import type { RdmRequest } from "../../protocol/rdm/message.ts";
import { type Door, spinUntil } from "./doors.ts";
import { mutate, pick, type Random } from "./mutate.ts";

/** Rubbish ends a connection, so each packet has its own, and is dealt with once the gateway has closed that. */
export function tcpDoor(hostname: string, port: number): Door {
  return {
    async deliver(packets) {
      let open = packets.length;
      const socket = { data() {}, error() {}, close: () => void open-- };
      for (const packet of packets) {
        const connection = await Bun.connect({ hostname, port, socket });
        connection.write(packet);
        connection.shutdown();
      }
      await spinUntil(() => open === 0);
    },
    [Symbol.dispose]() {},
  };
}

export function olaMakers(random: Random, request: () => RdmRequest) {
  const names = [...METHODS.keys()];
  const slots = new Uint8Array(512).fill(9);

  function call(): [method: string | undefined, body: Uint8Array] {
    const { destination, ...fields } = request();
    const overrides = random(4) === 0 ? { length: random(300), checksum: random(70_000) } : null;
    const rdm = { ...fields, universe: 1, uid: wire.toWireUid(destination), wantsFrames: true, overrides };
    return pick<ReturnType<typeof call>>(random, [
      ["UpdateDmxData", wire.LEVELS.encode({ universe: 1, slots: slots.subarray(random(512)), priority: random(300) })],
      ["RDMCommand", wire.RDM_CALL.encode({ ...rdm, isSet: random(2) === 0 })],
      ["RDMDiscoveryCommand", wire.DISCOVERY_CALL.encode(rdm)],
      [pick(random, names), wire.CHOICE.encode({ universe: random(3), choice: random(3) })],
    ]);
  }

  function message(): Uint8Array {
    const [method, body] = call();
    const envelope = { kind: pick(random, [1, 1, 1, 10, 2]), id: random(1000), method };
    if (random(8) === 0) return mutate(random, encodeRpc({ ...envelope, body }));
    return encodeRpc({ ...envelope, body: random(4) === 0 ? mutate(random, body) : body });
  }

  const headers = "HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n";
  const requests = [
    `POST /set_dmx ${headers}Content-Length: 12\r\n\r\nu=1&d=9,,255`,
    `POST /set_dmx ${headers}Content-Type: multipart/form-data; boundary=b\r\nContent-Length: 7\r\n\r\n--b--\r\n`,
    ...["get_dmx?u=1", "json/universe_plugin_list", "json/server_stats"].map((path) => `GET /${path} ${headers}\r\n`),
  ].map((text) => new TextEncoder().encode(text));

  return {
    ola: () => joinBytes([message(), message(), message()]),
    "ola-http": () => mutate(random, pick(random, requests)),
  };
}
