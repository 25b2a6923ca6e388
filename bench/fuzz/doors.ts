import { closeSync, readSync } from "node:fs";
import { connect } from "node:net";
import type { Metrics } from "../../actors/runtime/metrics.ts";
import { joinBytes } from "../../base/bytes.ts";
import { errorCode } from "../../base/error.ts";
import { FrameDecoder } from "../../base/framing.ts";
import { nextTurn } from "../../base/slices.ts";
import { openTty, writeSome } from "../../io/tty.ts";
import { encodeHostRequest, HOST_RESPONSES, HostCommand } from "../../protocol/host/message.ts";
import { encodeReceived, encodeUsbPro, Label, USB_PRO_MESSAGES } from "../../protocol/usbpro/message.ts";
import { plugInput } from "../input-terminal.ts";

/** A real socket or terminal into the gateway. */
export interface Door extends Disposable {
  /** Resolves once the gateway has dealt with them all, and rejects if it hangs. */
  deliver(packets: Uint8Array[]): Promise<void>;
}

const HANG_MS = 15_000;
/** Longer than any frame, so that whatever was begun is over. */
const PADDING = new Uint8Array(640);

export async function spinUntil(isDone: () => boolean): Promise<void> {
  for (const deadline = performance.now() + HANG_MS; !isDone(); await nextTurn()) {
    if (performance.now() > deadline) throw new Error(`the gateway did not get through a batch in ${HANG_MS} ms`);
  }
}

export async function udpDoor(transport: string, address: string, port: number, metrics: Metrics): Promise<Door> {
  const socket = await Bun.udpSocket({ hostname: address, socket: { data() {}, error() {} } });
  const received = metrics.counter("footlight_packets_received_total", "UDP packets received.", { transport });
  return {
    deliver(packets) {
      const expected = received.value + packets.length;
      socket.sendMany(packets.flatMap((packet) => [packet, port, address]));
      return spinUntil(() => received.value >= expected);
    },
    [Symbol.dispose]: () => socket.close(),
  };
}

export function hostDoor(path: string): Door {
  const socket = connect(path);
  let marker = "";
  let echoed = "";
  const decoder = new FrameDecoder(HOST_RESPONSES, ({ payload }) => {
    if (payload.toHex() === marker) echoed = marker;
  });
  socket.on("data", (chunk: Uint8Array) => decoder.push(chunk));
  return {
    deliver(packets) {
      const payload = crypto.getRandomValues(new Uint8Array(16));
      marker = payload.toHex();
      socket.write(
        joinBytes([...packets, PADDING, encodeHostRequest({ token: 0, command: HostCommand.ECHO, payload })]),
      );
      return spinUntil(() => echoed === marker);
    },
    [Symbol.dispose]: () => void socket.destroy(),
  };
}

/** The interface has no echo, so a batch ends with a request for its name, and is over when each such is answered. */
export async function usbProDoor(path: string): Promise<Door> {
  const fd = await openTty(path);
  const buffer = new Uint8Array(4096);
  let owed = 0;
  const tally = (change: number) =>
    new FrameDecoder(USB_PRO_MESSAGES, ({ label }) => {
      if (label === Label.DEVICE) owed += change;
    });
  const [asked, answered] = [tally(1), tally(-1)];
  function readAll() {
    try {
      for (;;) answered.push(buffer.subarray(0, readSync(fd, buffer)));
    } catch (error) {
      if (errorCode(error) !== "EAGAIN") throw error;
    }
  }
  return {
    deliver(packets) {
      let bytes = joinBytes([...packets, PADDING, encodeUsbPro(Label.DEVICE)]);
      owed = 0;
      asked.push(bytes);
      return spinUntil(() => {
        if (bytes.length > 0) bytes = bytes.subarray(writeSome(fd, bytes));
        readAll();
        return bytes.length === 0 && owed <= 0;
      });
    },
    [Symbol.dispose]: () => closeSync(fd),
  };
}

/** The interface of a DMX input. A batch ends with a good frame, and is over when the universe shows that. */
export async function inputDoor(path: string, shown: () => Uint8Array): Promise<Door> {
  const usbPro = await plugInput(path);
  return {
    async deliver(packets) {
      await usbPro.opened();
      const marker = crypto.getRandomValues(new Uint8Array(16)).map((level) => level % 100);
      const frame = encodeReceived(Uint8Array.of(0, ...marker));
      let bytes = joinBytes([...packets, PADDING, frame, frame]);
      return spinUntil(() => {
        if (bytes.length > 0) bytes = bytes.subarray(usbPro.write(bytes));
        return Bun.deepEquals(shown().subarray(0, marker.length), marker);
      });
    },
    [Symbol.dispose]: () => void usbPro.close(),
  };
}
