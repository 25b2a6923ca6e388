import { connect } from "node:net";
import { FrameDecoder } from "../../base/framing.ts";
import { encodeHostRequest, HOST_RESPONSES } from "../../protocol/host/message.ts";

export const hostRequest = (command, payload = [], token = 0) =>
  encodeHostRequest({ token, command, payload: Uint8Array.from(payload) });

/** A host on a real socket, which a test can pause. `address` is `{ host, port }` or `{ path }`. */
export async function connectHost(address) {
  const socket = connect({ ...address, allowHalfOpen: true, noDelay: true });
  await new Promise((resolve, reject) => socket.once("connect", resolve).once("error", reject));
  const replies = [];
  let arrived = Promise.withResolvers();
  const decoder = new FrameDecoder(HOST_RESPONSES, (reply) => {
    replies.push({ ...reply, payload: Uint8Array.from(reply.payload) });
    arrived.resolve();
  });
  socket.on("data", (chunk) => decoder.push(chunk));

  async function next() {
    while (replies.length === 0) {
      arrived = Promise.withResolvers();
      await arrived.promise;
    }
    return replies.shift();
  }

  return {
    socket,
    replies,
    next,
    ended: new Promise((resolve) => socket.once("end", resolve).once("close", resolve)),
    ask(command, payload, token) {
      socket.write(hostRequest(command, payload, token));
      return next();
    },
    [Symbol.dispose]: () => socket.destroy(),
  };
}
