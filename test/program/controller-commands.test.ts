import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { encodeTodData } from "../../protocol/artnet/rdm.ts";
import { footlight, loopbackAddress, startGateway } from "../support/gateway.ts";
import { PROBE_MODEL } from "../support/probe-model.ts";

setDefaultTimeout(30_000);

const node = loopbackAddress();
const FIRST = "7ff0:00000001";
const CHILD = { model: "pixels", uid: "7ff0:00000201", chip: "ws2801", pixels: 50, spi: "simulated", address: 100 };
let gateway: Awaited<ReturnType<typeof startGateway>>;

beforeAll(async () => {
  gateway = await startGateway({
    network: { interface: node },
    host: { listen: "host.sock", universe: 1 },
    responder: [
      { model: PROBE_MODEL, uid: FIRST, universe: 1, address: 1, count: 3 },
      { model: PROBE_MODEL, uid: "7ff0:00000100", universe: 258, label: "Far \x1b[2J" },
      { model: "proxy", uid: "7ff0:00000200", universe: 1, child: [CHILD] },
    ],
  });
});
afterAll(() => gateway[Symbol.asyncDispose]());

const overArtNet = () => ["--artnet", node];
const overHostLink = () => ["--host", join(gateway.folder.path, "host.sock")];
const run = (link, words) => footlight([words.split(" ")[0], ...link(), ...words.split(" ").slice(1)]);

async function json(link, words) {
  const { stdout, stderr, code } = await run(() => [...link(), "--json"], words);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe.each([
  ["Art-Net", overArtNet, "7ff0:00000002", 10],
  ["the host link", overHostLink, "7ff0:00000003", 20],
])("over %s", (_, link, uid, address) => {
  test("discover, set an address, send levels", async () => {
    expect((await json(link, "discover")).slice(0, 3).map((found) => found.uid)).toEqual([
      FIRST,
      "7ff0:00000002",
      "7ff0:00000003",
    ]);
    expect((await run(link, `set ${uid} dmx-start-Address ${address}`)).stdout).toBe(
      `DMX_START_ADDRESS set on ${uid}\n`,
    );
    await json(link, `dmx ${address}=255 50% 0x10`);
    expect(await json(link, `get ${uid} levels`)).toEqual({ data: "ff8010" });
  });

  test("ACK_TIMER and ACK_OVERFLOW are seen through", async () => {
    expect(await json(link, `get ${uid} 0x8002`)).toEqual({ value: 42 });
    expect((await json(link, `get ${uid} test_data 1000`)).data).toHaveLength(2000);
  });

  test("a long answer from behind a proxy is joined", async () => {
    const { slots } = await json(link, `get ${CHILD.uid} slot_info`);
    expect(slots.map((slot) => Object.values(slot)[0])).toEqual([...Array(150).keys()]);
  });

  test("a NACK and a timeout are named, and fail", async () => {
    const refused = await run(link, `set ${uid} dmx_start_address 513`);
    expect(refused).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("NACK DATA_OUT_OF_RANGE") });
    const absent = await run(link, "get 7ff0:00000099 device_info");
    expect(absent).toMatchObject({ code: 1, stderr: expect.stringContaining("timeout") });
  });
});

test("tables name the universe, and a label cannot steer the terminal", async () => {
  const { stdout } = await run(overArtNet, "discover");
  expect(stdout).toMatch(/^UID +UNIVERSE +ADDRESS +FOOTPRINT +MODEL +LABEL$/m);
  expect(stdout).toMatch(/^7ff0:00000100 +258 +1 +3 +Probe +Far \\u001b\[2J$/m);
});

test("info lists a manufacturer's PID by the name that get and set take", async () => {
  const info = await json(overArtNet, "info 7ff0:00000100");
  expect(info).toMatchObject({ description: "Probe", footprint: 3, personalities: [{ description: "Three slots" }] });
  expect(info.parameters).toContainEqual({ pid: 0x8003, name: "FAN_TRIM" });
  await json(overArtNet, "set 7ff0:00000100 fan_trim -- -5");
  expect(await json(overArtNet, "get 7ff0:00000100 0x8003 --hex")).toEqual({ data: "fb" });
});

test("identify by broadcast, and flags", async () => {
  await json(overArtNet, "identify all --universe 1");
  expect(await json(overHostLink, `get ${FIRST} identify_device`)).toEqual({ on: true });
  expect(await json(overHostLink, "flags")).toEqual({ logOverflow: false, txDrop: false, txError: false });
});

test.each([
  ["get 7ff0:1 device_info", "is not a UID"],
  [`set ${FIRST} dmx_start_address`, "expected address (1 to 512)"],
  ["dmx 512=1 2", "slots run from 1 up to 512"],
  ["dmx 101%", "a level is from 0 to 255"],
])("%s is a usage error", async (words, cause) => {
  expect(await run(overArtNet, words)).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});

test("with nothing listening, both links say so", async () => {
  for (const link of [
    ["--artnet", loopbackAddress()],
    ["--host", join(gateway.folder.path, "none.sock")],
  ]) {
    expect(await run(() => link, "discover")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("is the gateway running?"),
    });
  }
});

test("on another port, a discovery that leaves a universe out lists the rest, names it and fails", async () => {
  const place = { bindIndex: 1, port: 1, block: 0, uids: [1] };
  const tables = [1, 2].map((universe) => encodeTodData({ ...place, universe, total: universe }));
  const data = (socket, _, port, from) => tables.map((table) => socket.send(table, port, from));
  const other = await Bun.udpSocket({ hostname: "127.0.0.1", socket: { data, error() {} } });
  const result = await run(() => ["--artnet", `127.0.0.1:${other.port}`], "discover --brief --json");
  other.close();
  expect(result).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/incomplete: only part .* universe 2 on 127/),
  });
  expect(JSON.parse(result.stdout)).toEqual([1, 2].map((universe) => ({ uid: "0000:00000001", universe })));
});

test("the examples in decode's help work, and a bad frame is explained", async () => {
  const { stdout: help } = await footlight(["decode", "--help"]);
  const [frame, dubReply] = help.match(/(?<=^ {2}footlight )decode .*/gm);
  const none = () => [];
  expect(await json(none, frame)).toMatchObject({
    commandClass: "SET",
    name: "DMX_START_ADDRESS",
    values: { address: 10 },
  });
  expect(await json(none, dubReply)).toMatchObject({ uid: FIRST });
  const damaged = await run(none, `${frame.slice(0, -1)}1`);
  expect(damaged).toMatchObject({ code: 1, stderr: expect.stringContaining("the bytes add up to 0x07f0") });
  expect(damaged.stdout).toMatch(/^destination +7ff0:00000001$/m);
});
