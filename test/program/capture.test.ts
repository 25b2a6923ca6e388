import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import * as rdm from "footlight/rdm";
import * as api from "../../index.ts";
import { backToBack } from "../support/capture.ts";
import { footlight, loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { until } from "../support/until.ts";

setDefaultTimeout(60_000);

const LIGHT = { model: "moving-light", uid: "7ff0:00000001" };
const header = { source: 9, destination: 0x7ff0_0000_0001 };
const anyPort = (more) => ({ interface: loopbackAddress(), port: 0, ...more });

test("run --capture keeps all of 10,000 back-to-back exchanges, through a reload", async () => {
  const args = ["--capture", "rdm.jsonl", "--log-format", "json"];
  await using gateway = await startGateway({ network: anyPort(), responder: [LIGHT] }, { args });
  await gateway.logged("Listening");
  const [host, port] = Bun.JSONL.parse(gateway.stderr)
    .find(({ artnet }) => artnet)
    .artnet.split(":");
  const before = Date.now();
  gateway.process.kill("SIGHUP");
  await backToBack({ host, port: Number(port) }, 10_000);
  expect(await gateway.stop()).toBe(0);

  const lines = Bun.JSONL.parse(await Bun.file(join(gateway.folder.path, "rdm.jsonl")).text());
  const answered = lines.map(({ request, answer }) =>
    rdm.checkResponse(rdm.decodeFrame(rdm.fromHex(answer)), rdm.decodeFrame(rdm.fromHex(request))),
  );
  expect([lines.length, answered.every(({ destination }, index) => destination === index + 1)]).toEqual([10_000, true]);
  expect(lines[0]).toMatchObject({
    universe: 1,
    via: "Art-Net",
    uid: LIGHT.uid,
    commandClass: "GET",
    pid: "DEVICE_INFO",
  });
  expect(Math.abs(lines[0].requestAt - before)).toBeLessThan(30_000);
  expect(lines.every(({ requestAt, answerAt }) => answerAt >= requestAt)).toBe(true);
});

test("--capture replaces an earlier capture, but no other file", async () => {
  using folder = tempFolder();
  const config = folder.write("rig.toml", { network: anyPort() });
  const refused = await footlight(["run", config, "--capture", config]);
  expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining("it exists, and is not a capture")]);
  expect(await Bun.file(config).text()).toContain("network");

  const capture = folder.write("rdm.jsonl", '{"requestAt":1}\n');
  await expect(
    api.startGateway({ network: anyPort(), host: { listen: "/nonexistent/x" } }, { capture }),
  ).rejects.toThrow();
  expect(await Bun.file(capture).text()).not.toBe("");
  await (await api.startGateway(config, { capture })).stop();
  expect(await Bun.file(capture).text()).toBe("");
});

test("the hook hears bad frames, DUBs, refused SETs and what is never answered, as they were on the line", async () => {
  const slow = { model: "sensor", uid: "7ff0:00000002", universe: 2, misbehave: { delay_ms: 60_000 } };
  const config = { network: anyPort({ read_only: true }), host: { listen: "127.0.0.1:0" }, responder: [LIGHT, slow] };
  await using gateway = await api.startGateway(config, { logLevel: "error" });
  using overHost = await api.Controller.connect({ host: gateway.addresses.host.address, timeoutMs: 10_000 });
  using overArtNet = await api.Controller.connect({ artnet: gateway.addresses.artnet.address, universe: 1 });
  const heard = [];
  const stop = gateway.capture((exchange) => heard.push(exchange));
  const get = rdm.getRequest(rdm.DEVICE_INFO, header);
  const frames = [
    ["host link", 1, rdm.encodeFrame(get, { checksum: 1 })],
    ["host link", 1, rdm.encodeFrame(rdm.ackResponse(get))],
    ["host link", 1, rdm.encodeFrame(rdm.dubRequest(9, 0, rdm.ALL_DEVICES))],
    ["Art-Net", 2, rdm.encodeFrame({ ...get, destination: header.destination + 1 })],
    ["Art-Net", 1, rdm.encodeFrame(get).subarray(0, 10)],
    ["Art-Net", 1, rdm.encodeFrame(rdm.setRequest(rdm.DEVICE_LABEL, header, { label: "No" }))],
  ];
  for (const [via, universe, frame] of frames)
    await (via === "Art-Net" ? overArtNet.sendFrame(frame, { universe, timeoutMs: 5 }) : overHost.sendFrame(frame));
  await until(() => heard.length === 5);
  stop();
  await overHost.sendFrame(frames[0][2]);

  expect(heard.map(({ via, universe, request }) => [via, universe, request])).toEqual(
    [0, 1, 2, 4, 5, 3].map((index) => frames[index]),
  );
  expect(heard.map(({ answer }) => answer !== undefined)).toEqual([false, false, true, false, true, false]);
  expect(rdm.decodeDubReply(heard[2].answer)).toBe(header.destination);
  expect(rdm.nackReasonOf(rdm.decodeFrame(heard[4].answer))).toBe("WRITE_PROTECT");
});
