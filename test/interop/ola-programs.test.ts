// The same commands are run against olad and against Footlight, each in a namespace of its own, and must give the same.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { footlight, startGateway, tempFolder } from "../support/gateway.ts";
import { Namespace, startOla } from "../support/ola.ts";
import { until } from "../support/until.ts";

/** That of olad's first dummy responder. */
const UID = "7a70:ffffff00";
const OTHER_DUMMIES = ["ack_timer", "advanced_dimmer", "dimmer", "dummy_device", "network_device", "sensor_device"];
const SCRIPT = `
import array
from ola.ClientWrapper import ClientWrapper
from ola.UID import UID
wrapper = ClientWrapper()
client, light, everyone = wrapper.Client(), UID.FromString("${UID}"), UID.AllDevices()
def ask(method, *before, **named):
    def done(*answer):
        got.extend(answer)
        wrapper.Stop()
    got = []
    method(*before, callback=done, **named)
    wrapper.Run()
    wrapper.Reset()
    return got
def rdm(method, uid, pid, data=b""):
    [answer] = ask(method, 1, uid, 0, pid, data=data)
    print(answer.response_code, answer.response_type, answer.command_class, answer.pid, answer.data, answer.nack_reason)
print(ask(client.RegisterUniverse, 9, client.REGISTER, data_callback=lambda data: print("heard", list(data)))[0].message)
for universe, levels in [(9, [7, 8]), (9, [1]), (9, []), (8, [1])]:
    print(ask(client.SendDmx, universe, array.array("B", levels))[0].message)
    status, _, data = ask(client.FetchDmx, universe)
    print(status.message, data)
rdm(client.RDMGet, light, 0x1000)
rdm(client.RDMGet, light, 0x7fe0)
rdm(client.RDMSet, everyone, 0x1000, b"\\0")
rdm(client.RDMGet, UID(1, 2), 0x1000)
print(ask(client.RDMGet, 8, light, 0, 0x1000)[0].status.message)
`;

const cleanUp = new AsyncDisposableStack();
const folder = cleanUp.use(tempFolder());
let sides: Namespace[];
let gateway: Awaited<ReturnType<typeof startGateway>>;

beforeAll(async () => {
  sides = await Promise.all([Namespace.create(), Namespace.create()]);
  for (const side of sides) cleanUp.defer(() => side.remove());
  const dummy = { ...Object.fromEntries(OTHER_DUMMIES.map((kind) => [`${kind}_count`, 0])), moving_light_count: 1 };
  const config = { ola: {}, merge: { mode: "ltp" }, responder: [{ model: "moving-light", uid: UID }] };
  const [olad, ours] = await Promise.all([
    startOla(sides[0], { dummy }, { flags: [] }).then((started) => cleanUp.use(started)),
    startGateway(config, { prefix: sides[1].prefix }).then((started) => cleanUp.use(started)),
  ]);
  gateway = ours;
  await olad.patch(/Dummy/, 1);
  await olad.discover(1);
}, 60_000);
afterAll(() => cleanUp.disposeAsync());

/** A program that finds nothing listening starts an olad of its own, with every plugin. */
const checkListening = async (side) => expect(await side.run(["ss", "-Hltn", "sport = :9010"])).not.toBe("");

async function runOn(side, command) {
  await checkListening(side);
  const { stdout, stderr, code } = await side.attempt(typeof command === "string" ? command.split(" ") : command);
  return `${stdout}${stderr}exit ${code}`;
}

/** Gives what both printed. */
async function same(command, read = (output) => output) {
  const [theirs, ours] = await Promise.all(sides.map(async (side) => read(await runOn(side, command))));
  expect(ours).toEqual(theirs);
  return ours;
}

const json = (output) => JSON.parse(output.replace(/exit 0$/, ""));
const CURL = "curl -s --noproxy *";
const levels = async () => (await same(`${CURL} 127.0.0.1:9090/get_dmx?u=1`, json)).dmx;

test("a look outlives its script, the next replaces it, and ola_recorder records both", async () => {
  await Promise.all(sides.map(checkListening));
  const files = sides.map(({ name }) => join(folder.path, name));
  const recorders = sides.map((side, at) => side.spawn(["ola_recorder", "--record", files[at], "--universes", "1"]));
  await until(() => recorders.every(({ output }) => output().includes("Recording")));
  // It says so just before it registers.
  await Bun.sleep(200);
  await same("ola_set_dmx -u 1 -d 255,128,0,9");
  await Bun.sleep(50);
  // olad loses the frame of a client that closes at once.
  await same(["sh", "-c", "(echo 1,2,3; sleep 0.3) | ola_streaming_client -u 1"]);
  for (const { child } of recorders) child.kill("SIGINT");
  await Promise.all(recorders.map(({ child }) => child.exited));
  expect(await levels()).toEqual([1, 2, 3]);
  for (const file of files)
    expect((await Bun.file(file).text()).match(/^1 .*/gm)).toEqual(["1 255,128,0,9", "1 1,2,3"]);
}, 30_000);

test("listings and RDM commands", async () => {
  expect(await same("ola_uni_info")).toContain("Universe 1");
  for (const flag of ["", " -f", " -i"]) expect(await same(`ola_rdm_discover -u 1${flag}`)).toContain(UID);
  expect(await same("ola_rdm_discover -u 8")).toContain("Universe doesn't exist");
  await same(`ola_rdm_set -u 1 --uid ${UID} dmx_start_address 17`);
  expect(await same(`ola_rdm_get -u 1 --uid ${UID} dmx_start_address`)).toContain("17");
  expect(await same(`ola_rdm_set -u 1 --uid ${UID} dmx_personality 99`)).toMatch(/out of range/i);
  expect(await same("ola_rdm_get -u 1 --uid 7a70:00000009 device_info")).toMatch(/could not be found/);
}, 30_000);

test("a Python script", async () => {
  expect(await same(["/usr/bin/python3", "-c", SCRIPT])).toMatch(/heard \[7, 8\].*Universe doesn't exist"?\nexit 0$/s);
}, 30_000);

test("curl", async () => {
  for (const form of ["-F u=1 -F d=4,5", "-d u=1&d=9,,255"])
    expect(await same(`${CURL} ${form} 127.0.0.1:9090/set_dmx`)).toBe("okexit 0");
  expect(await levels()).toEqual([9, 0, 255]);
  for (const form of ["u=8&d=1", "u=1&d="])
    expect(await same(`${CURL} -o /dev/null -w %{http_code} -d ${form} 127.0.0.1:9090/set_dmx`)).toBe("500exit 0");
  expect((await same(`${CURL} 127.0.0.1:9090/get_dmx?u=8`, json)).error).toBe("Universe doesn't exist");
  await same(`${CURL} 127.0.0.1:9090/json/server_stats`, (output) => Object.keys(json(output)).sort());
  await same(`${CURL} 127.0.0.1:9090/json/universe_plugin_list`, (output) => {
    const { plugins, universes } = json(output);
    return [Object.keys(plugins[0]).sort(), universes.find(({ id }) => id === 1)];
  });
}, 30_000);

test("beside olad, the gateway does not start, and names it", async () => {
  const config = folder.write("beside.toml", { ola: {} });
  const { stderr, code } = await footlight(["run", "--config", config], { prefix: sides[0].prefix });
  expect([stderr, code === 0]).toEqual([expect.stringMatching(/ola\.listen.*9010.*olad/), false]);
}, 30_000);

test("what differs: one plugin, no patching, and no orders from other sites' pages", async () => {
  const ours = (command) => runOn(sides[1], command);
  expect(await ours("ola_dev_info")).toMatch(/Footlight universe 1\n.*patched to universe 1, RDM supported/);
  expect(await ours("ola_plugin_info")).toContain("Footlight");
  expect(await ours("ola_plugin_info -p 10000")).toContain("config file");
  expect(await ours("ola_plugin_state -p 10000")).toContain("Active: True");
  expect(await ours("ola_patch -d 1 -p 0 -u 2")).toContain("[[output]]");
  for (const header of ["Origin:http://example.com", "Host:example.com"])
    expect(await ours(`${CURL} -H ${header} -w %{http_code} -d u=1&d=7 127.0.0.1:9090/set_dmx`)).toContain("403");
  await ours(`${CURL} -d u=1&d=7 127.0.0.1:9010`);
  await gateway.logged("what it sent is not OLA's RPC");
  expect(await levels()).toEqual([9, 0, 255]);

  gateway.folder.write("footlight.toml", { ola: {}, network: { allow: ["10.0.0.1"] } });
  gateway.process.kill("SIGHUP");
  await until(
    async () =>
      (await ours(`${CURL} 127.0.0.1:9090/get_dmx?u=1`)).match(/^exit 5[26]/) && gateway.stderr.includes("HTTP client"),
  );
  await gateway.logged("OLA HTTP client 127.0.0.1: it is not in network.allow");
}, 30_000);
