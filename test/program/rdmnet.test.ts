import { expect, test } from "bun:test";
import { TestBroker } from "../support/broker.ts";
import { footlight, loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { until } from "../support/until.ts";

const uidOf = ({ stdout }) => /LLRP on .* as (\S+?);/.exec(stdout)[1];
const configOf = (number, rdmnet) => ({
  network: { interface: loopbackAddress() },
  rdmnet,
  responder: [{ model: "moving-light", uid: `7ff0:0000000${number}`, universe: number }],
});

test("three gateways join a broker, one by DNS-SD and one once LLRP gives it the scope, and rejoin after a restart", async () => {
  await using cleanUp = new AsyncDisposableStack();
  let broker = cleanUp.use(new TestBroker(loopbackAddress(), "stage"));
  const { host, port, address } = broker;
  await broker.advertise();
  const folder = cleanUp.use(tempFolder());
  const start = async (...given) => cleanUp.use(await startGateway(...given));
  const strayConfig = configOf(3, { broker: address });
  const [, , stray] = await Promise.all([
    start(configOf(1, { scope: "stage", broker: address })),
    start(configOf(2, { scope: "stage" })),
    start(strayConfig, { folder }),
  ]);
  const run = async (...words) => {
    const { stdout, code, stderr } = await footlight([...words, "--interface", host, "--json"]);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  await stray.logged("it refused, as it serves another scope");
  await run("set", uidOf(stray), "component_scope", "stage", address, "--llrp");
  await until(() => broker.devices.length === 3);
  await run("set", "--scope", "stage", "--rdmnet", "7ff0:00000002", "dmx_start_address", "33");

  // The CID, the UID and the scope outlast a restart, and the config's scope does not come back.
  const identities = () => broker.devices.map(({ entry }) => `${entry.cid} ${entry.uid}`).sort();
  const before = identities();
  broker[Symbol.dispose]();
  broker = cleanUp.use(new TestBroker(host, "stage", port));
  await Promise.all([broker.advertise(), stray.stop()]);
  await start(strayConfig, { folder });
  await until(() => broker.devices.length === 3);
  expect(identities()).toEqual(before);

  const listed = await run("discover", "--rdmnet", address, "--scope", "stage");
  expect(listed).toHaveLength(6);
  expect(listed.find(({ uid }) => uid === "7ff0:00000002")).toMatchObject({ endpoint: 2, universe: 2, address: 33 });
  expect(listed.find(({ uid }) => uid === "7ff0:00000003").gateway).toBe(uidOf(stray));
}, 60_000);

test("a link that cannot be used is named, with the reason", async () => {
  using broker = new TestBroker(loopbackAddress(), "stage");
  const cases = [
    [
      ["--rdmnet", broker.address],
      `no broker for scope "default" at ${broker.address}: it refused, as it serves another`,
    ],
    [["--rdmnet", broker.host], "a broker is named by an IPv4 address and a port"],
    [["--scope", "stage"], "only RDMnet has a scope"],
    [["--llrp", "--interface", "nowhere0"], 'no interface "nowhere0" is up'],
  ];
  for (const [flags, problem] of cases)
    expect(await footlight(["discover", ...flags])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(problem),
    });
}, 30_000);
