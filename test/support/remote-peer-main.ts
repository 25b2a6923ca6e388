// A UDP socket for a test in another network namespace: packets to send come on stdin, those received go to stdout.
import { UdpSocket } from "../../io/udp.ts";

const [port, group, groupInterface] = process.argv.slice(2);
const onPacket = (bytes) => console.log(bytes.toHex());
const socket = await UdpSocket.open({ address: "0.0.0.0", port: Number(port), onPacket });
if (group) socket.raw.addMembership(group, groupInterface);
console.log("ready");
for await (const line of console) {
  if (!line) continue;
  const { address, port, packets } = JSON.parse(line);
  for (const hex of packets) socket.send(Uint8Array.fromHex(hex), port, address);
}
socket.close();
