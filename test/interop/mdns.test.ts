import { expect, test } from "bun:test";
import { startGateway } from "../support/gateway.ts";
import { attempt, createNetwork } from "../support/namespaces.ts";
import { until } from "../support/until.ts";

const TOKEN = "4f1c9a7be2d05836";
// Avahi and its bus get a /run of their own, and so meet none of this machine's.
const BROWSE = `
mount -t tmpfs none /run
mkdir /run/dbus
dbus-daemon --system --fork
avahi-daemon --daemonize --no-chroot --no-drop-root --no-rlimits --file /dev/null
exec stdbuf -oL avahi-browse --resolve --parsable --no-db-lookup _http._tcp`;

test("Avahi finds a page that is on the network, at its present address, and no other", async () => {
  await using network = await createNetwork();
  const { desk, node, device } = network;
  const start = (web) => startGateway({ network: { port: 0 }, web: { token: TOKEN, ...web } }, { prefix: node.prefix });
  await using _local = await start({ listen: "127.0.0.1:8081" });
  await using _quiet = await start({ listen: "0.0.0.0:8082", announce: false });
  await using gateway = await start({ listen: "0.0.0.0:8080" });
  const browser = desk.spawn(["unshare", "--mount", "sh", "-ec", BROWSE]);
  const seen = (pattern) => until(() => pattern.exec(browser.output()), browser.output);

  const [, host] = await seen(/^=;show0;IPv4;Footlight.*;_http._tcp;local;(.+\.local);10\.77\.0\.2;8080;"path=\/"$/m);
  const curl = [
    "curl",
    "-s",
    "--noproxy",
    "*",
    "--resolve",
    `${host}:8080:10.77.0.2`,
    "-H",
    `Authorization: Bearer ${TOKEN}`,
  ];
  expect(await desk.run([...curl, "--fail", `http://${host}:8080/`])).toContain("<script");

  await node.ip(`address flush dev ${device}`);
  await node.ip(`address add 10.77.0.9/24 dev ${device}`);
  const resolve = ["nsenter", "--mount", "--target", `${browser.child.pid}`, "avahi-resolve", "-4", "--name", host];
  await until(async () => (await attempt(resolve)).stdout.includes("10.77.0.9"));
  await until(() => /^[+=]/.test(browser.output().trim().split("\n").at(-1)), browser.output);

  const before = browser.output().length;
  await gateway.stop();
  await until(() => browser.output().slice(before).includes("-;show0"), browser.output);
  expect(browser.output()).not.toMatch(new RegExp(`;808[12];|${TOKEN}`));
}, 60_000);
