import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { joinBytes } from "../../base/bytes.ts";
import { HostCommand, ReturnCode, STATUS_FLAGS_CHANGED, wordsPayload } from "../../protocol/host/message.ts";
import { getFrame } from "../support/fake-line.ts";
import { loopbackAddress, startGateway } from "../support/gateway.ts";
import { connectHost, hostRequest } from "../support/host.ts";
import { PROBE_MODEL } from "../support/probe-model.ts";
import { until } from "../support/until.ts";

setDefaultTimeout(30_000);

const configWith = (listen, responder = {}) => ({
  network: { interface: loopbackAddress() },
  host: { listen },
  responder: [{ model: PROBE_MODEL, uid: "7ff0:00000001", ...responder }],
});

test("a host that stops reading slows no other, then sees flags changed, TX drop, and the flag cleared", async () => {
  await using gateway = await startGateway(configWith("127.0.0.1:0"));
  const address = { host: "127.0.0.1", port: Number(/Host link on [\d.]+:(\d+)/.exec(gateway.stdout)[1]) };
  using deaf = await connectHost(address);
  using other = await connectHost(address);
  deaf.socket.pause();
  // 33 MB, which is more than the sockets' buffers can hold in both directions.
  const [bursts, echoes] = [64, 1000];
  const burst = joinBytes(Array(echoes).fill(hostRequest(HostCommand.ECHO, new Uint8Array(513))));
  for (let count = 0; count < bursts; count++) await new Promise((resolve) => deaf.socket.write(burst, resolve));
  expect(await other.ask(HostCommand.RDM, getFrame().subarray(1))).toMatchObject({ returnCode: 0, status: 0 });

  deaf.socket.resume();
  // The first few of these may be dropped too, until the backlog has been read.
  const isMarker = ({ token }) => token === 1;
  await until(() => deaf.replies.some(isMarker) || void deaf.socket.write(hostRequest(HostCommand.ECHO, [], 1)));
  expect(deaf.replies.findIndex(isMarker)).toBeLessThan(bursts * echoes);
  expect(deaf.replies.find(isMarker).status).toBe(STATUS_FLAGS_CHANGED);
  deaf.socket.write(hostRequest(HostCommand.GET_FLAGS, [], 2));
  const flags = await until(() => deaf.replies.find(({ token }) => token === 2));
  expect([...flags.payload]).toEqual([0x02]);
  deaf.replies.length = 0;
  expect(await deaf.ask(HostCommand.GET_FLAGS)).toMatchObject({ status: 0, payload: Uint8Array.of(0) });
});

test("a slow responder is heard only when the response timeout is long enough", async () => {
  await using gateway = await startGateway(configWith("host.sock", { misbehave: { delay_ms: 4 } }));
  using host = await connectHost({ path: join(gateway.folder.path, "host.sock") });
  const get = async () => (await host.ask(HostCommand.RDM, getFrame().subarray(1))).returnCode;
  expect(await get()).toBe(ReturnCode.RDM_TIMEOUT);
  await host.ask(HostCommand.SET_RESPONSE_TIMEOUT, wordsPayload([50]));
  expect(await get()).toBe(ReturnCode.OK);
});
