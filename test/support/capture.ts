import { artnet, DEVICE_INFO, encodeFrame, getRequest } from "footlight/rdm";

const IN_FLIGHT = 32;

/** Sends GETs to 7ff0:00000001 over Art-Net with no pause, each from a UID of its own, until all are answered. */
export async function backToBack({ host, port }, count) {
  const { promise: done, resolve } = Promise.withResolvers();
  let [sent, answered] = [0, 0];
  const send = () => {
    const request = getRequest(DEVICE_INFO, { source: ++sent, destination: 0x7ff0_0000_0001 });
    socket.send(artnet.encodeRdm(1, encodeFrame(request)), port, host);
  };
  const data = () => (++answered === count ? resolve() : sent < count && send());
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1", socket: { data } });
  while (sent < Math.min(count, IN_FLIGHT)) send();
  await done;
  socket.close();
}
