// The package's whole life in one container. The tests run in order, and each begins where the last one ended.
import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { chmodSync, copyFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import { buildPackage } from "../../scripts/debian/package.ts";
import { launchBrowserIn, openPage, PHONE } from "../support/browser.ts";
import { bootContainer } from "../support/container.ts";
import { builtExecutable } from "../support/executable.ts";
import { FakeSpidev } from "../support/fake-spidev.ts";
import { MAIN, startGateway, tempFolder } from "../support/gateway.ts";
import { createNetwork, run } from "../support/namespaces.ts";
import { STRIP } from "../support/tables.ts";
import { until } from "../support/until.ts";
import { plugUsbPro } from "../support/usb-pro-terminal.ts";

setDefaultTimeout(120_000);

const ROOT = join(import.meta.dir, "../..");
const CONFIG = "/etc/footlight/footlight.toml";
const HAND_UNIT = "/etc/systemd/system/footlight.service";
const AS_NOBODY = "setpriv --reuid nobody --regid nogroup --clear-groups";
const architecture = process.arch === "arm64" ? "arm64" : "amd64";
const INSTALL = `dpkg -i /share/footlight_${version}_${architecture}.deb`;

const stack = new AsyncDisposableStack();
const folder = stack.use(tempFolder());
const spi = stack.use(new FakeSpidev());
let network: Awaited<ReturnType<typeof createNetwork>>;
let usbPro: Awaited<ReturnType<typeof plugUsbPro>>;
let box: Awaited<ReturnType<typeof bootContainer>>;
let lintian: Bun.Subprocess;
let link = "";

beforeAll(async () => {
  chmodSync(folder.path, 0o755);
  const options = { executable: await builtExecutable(), architecture, folder: folder.path, quick: true };
  const [deb] = await Promise.all([buildPackage(options), buildPackage({ ...options, version: `${version}.1` })]);
  lintian = stack.use(Bun.spawn(["nice", "lintian", "--allow-root", "--fail-on", "error,warning", deb]));
  copyFileSync(options.executable, join(folder.path, "footlight"));
  copyFileSync(join(ROOT, "deploy/footlight.service"), join(folder.path, "footlight.service"));

  network = stack.use(await createNetwork());
  usbPro = stack.use(await plugUsbPro(join(folder.path, "usb")));
  const binds = { "/share": folder.path, "/dev/ttyUSB0": realpathSync(join(folder.path, "usb")) };
  box = stack.use(await bootContainer(folder.path, { network: network.node, binds, wrap: (boot) => spi.wrap(boot) }));
  await box.run("chown root:dialout /dev/ttyUSB0; chmod 660 /dev/ttyUSB0");
});
afterAll(() => stack.disposeAsync());

const property = async (name) => (await box.run(`systemctl show --value -p ${name} footlight`)).trim();
const runningProgram = async () => (await box.run(`readlink /proc/${await property("MainPID")}/exe`)).trim();
/** What listens beyond loopback. */
const exposed = async () =>
  (await box.run("ss -Hlntu | awk '{ print $5 }'"))
    .split("\n")
    .filter((at) => at && !/^127\.|%lo:/.test(at))
    .sort();

/** Reads the QR code in a terminal's text with ZBar. Each sign is two modules, of which the drawn ones are light. */
async function scan(text) {
  const lines = text.match(/^[█▀▄ ]{20,}$/gm);
  const rows = lines.flatMap((line) =>
    ["█▀", "█▄"].map((light) => [...line].map((sign) => (light.includes(sign) ? "0000" : "1111")).join("")),
  );
  const picture = `P1 ${rows[0].length} ${4 * rows.length}\n${rows.map((row) => `${row}\n`.repeat(4)).join("")}`;
  return (await run(["zbarimg", "--quiet", "--raw", "--nodbus", folder.write("code.pbm", picture)])).trim();
}

test("installing starts the service, and prints a link and a code whose token only root can see again", async () => {
  const printed = await box.run(INSTALL);
  link = await scan(printed);
  expect(link).toMatch(/^http:\/\/10\.77\.0\.2:8080\/\?token=[0-9a-f]{32}$/);
  expect(printed).toContain(link);
  expect([await property("ActiveState"), await property("UnitFileState")]).toEqual(["active", "enabled"]);
  await until(async () => (await exposed()).length > 1);
  expect(await exposed()).toEqual(["0.0.0.0:8080", "224.0.0.251%show0:5353"]);

  const token = link.slice(-32);
  expect(await box.run("footlight status --link")).toContain(link);
  expect(await box.run("script -qc 'footlight status' /dev/null")).toContain(link);
  expect(await box.run("footlight status; footlight status --json; journalctl")).not.toContain(token);
  expect((await box.attempt(`${AS_NOBODY} footlight status --link`)).stderr).toContain("only root");
  expect((await box.attempt(`${AS_NOBODY} grep -rl ${token} /etc /var/lib/footlight /var/log /run`)).stdout).toBe("");
});

test("the manual page and the completion have the commands and their flags", async () => {
  expect(await box.run("man footlight")).toMatch(/ --link +shows root the link/);
  const complete = (...words) =>
    box.run(`. /usr/share/bash-completion/completions/footlight; COMP_WORDS=(footlight ${words.join(" ")})
      COMP_CWORD=${words.length}; _footlight; echo \${COMPREPLY[*]}`);
  expect([await complete("stat"), await complete("rig", "s"), await complete("status", "--l")]).toEqual([
    "status state\n",
    "save\n",
    "--link\n",
  ]);
});

test("the service joins a group that is made after the install", async () => {
  await box.run(
    "groupadd --system spi; mknod -m 660 /dev/spidev0.0 c 1 3; chgrp spi /dev/spidev0.0; systemctl restart footlight",
  );
  const [gid] = /\d+/.exec(await box.run("getent group spi"));
  expect(await box.run(`grep Groups /proc/${await property("MainPID")}/status`)).toMatch(new RegExp(`\\s${gid}\\s`));
});

test("root runs no code that the service could have written, and leaves it no file of root's", async () => {
  folder.write("own.toml", { responder: [{ model: "./own.ts" }] });
  folder.write("own.ts", 'console.log("ran as", process.getuid());');
  await box.run("install -o footlight /share/own.toml /share/own.ts /etc/footlight/");
  const checked = await box.attempt("footlight check /etc/footlight/own.toml");
  expect([checked.stdout, checked.stderr]).toEqual(["", expect.stringContaining("root does not run")]);
  expect((await box.attempt("footlight run /etc/footlight/own.toml")).stdout).toBe(
    `ran as ${await box.run("id -u footlight")}`,
  );
  await box.run("cd /etc/footlight; : >own.toml; footlight state reset --all --config own.toml");
  expect(await box.run("stat -c %U /etc/footlight/own.state.db; rm /etc/footlight/own.*")).toBe("footlight\n");
});

test("a phone follows the link, sets up a USB output and a strip, and a console's levels reach both", async () => {
  await using browser = await launchBrowserIn(network.desk, folder, network.nodeAddress);
  const { page, complaints } = await openPage(browser, link, PHONE);
  const tap = (name) => page.getByRole("button", { name, exact: true }).tap();
  const field = (label) => page.getByRole("dialog").getByLabel(label, { exact: true });
  async function save() {
    await tap("Save");
    await page.getByRole("dialog").waitFor({ state: "detached" });
  }
  await tap(/^show0/);
  await page.getByRole("button", { name: "Art-Net on show0" }).waitFor();
  await tap("Add a USB interface");
  await save();
  await tap("Add a strip or matrix");
  await field("Chip").selectOption("ws2801");
  await field("Pixels").fill("2");
  await field("Name").fill("Steps");
  await save();

  await network.desk.run([
    process.execPath,
    MAIN,
    "dmx",
    ..."255 0 255 0 255 0 --hold 1 --artnet".split(" "),
    network.nodeAddress,
  ]);
  await until(() => usbPro.shown() === "255,0");
  await until(() => spi.messages("spidev0.0").some(({ hex }) => hex === "ff00ff00ff00"));
  expect(complaints).toEqual([]);
  await box.run("footlight set Steps dmx_start_address 77");
  expect(await kept()).toMatch(/# Footlight's config.*ttyUSB0.*\b77\b/s);
  expect((await box.attempt(`${AS_NOBODY} ls /etc/footlight`)).stderr).toContain("Permission denied");
});

const kept = () => box.run(`cat ${CONFIG}; setpriv --reuid footlight footlight state export --config ${CONFIG}`);

test("an upgrade restarts the service, and keeps the config, the token and the state", async () => {
  const [before, pid] = [await kept(), await property("MainPID")];
  expect(await box.run(INSTALL.replace(version, `${version}.1`))).not.toContain("token");
  expect(await property("MainPID")).not.toBe(pid);
  expect([await runningProgram(), await kept()]).toEqual(["/usr/bin/footlight", before]);
});

test("an install that a service runs keeps the token out of the journal", async () => {
  await box.run(`rm ${CONFIG}; systemd-run --wait /var/lib/dpkg/info/footlight.postinst configure; journalctl --sync`);
  const journal = await box.run("journalctl");
  expect(journal).toContain("To sign in to Footlight's page");
  expect(journal).not.toContain("token=");
});

test("removing stops the service and keeps the config and the state, and purging does not", async () => {
  const left =
    "ls -d /usr/bin/footlight /etc/footlight/footlight.toml /var/lib/footlight/state.db /etc/systemd/system/*/footlight*";
  await box.run("dpkg --remove footlight");
  expect(await exposed()).toEqual([]);
  expect((await box.attempt(left)).stdout).toMatch(/^\/etc\/footlight\/.*\n.*\n\/var\/lib\/.*\n$/);
  await box.run("dpkg --purge footlight");
  expect((await box.attempt(left)).stdout).toBe("");
});

test("it installs with no systemd running and no network, with another token", async () => {
  const printed = await box.run(`unshare --mount --net sh -ec 'mount -t tmpfs none /run; ${INSTALL}'`);
  expect(await scan(printed)).toMatch(/^http:\/\/.+\.local:8080\/\?token=[0-9a-f]{32}$/);
  expect(printed).toContain("no network address yet");
  expect(printed).not.toContain(link.slice(-32));
  expect(await box.run("systemctl is-enabled footlight; dpkg --purge footlight")).toStartWith("enabled");
});

test.each([
  ["as the guide says", "", "/lib/systemd/system/footlight.service"],
  ["with a setting of its own", "s/^RestartSec=1/RestartSec=3/", HAND_UNIT],
])("a service installed by hand %s is taken over, and its page stays on loopback", async (_, change, unit) => {
  folder.write("hand.toml", { gateway: { state: "/var/lib/footlight/state.db" }, web: {}, responder: [STRIP] });
  await box.run(`install /share/footlight /usr/local/bin/; id footlight || useradd --system --no-create-home footlight
    mkdir /etc/footlight; cp /share/hand.toml ${CONFIG}; sed '${change}' /share/footlight.service >${HAND_UNIT}
    systemctl daemon-reload; systemctl enable --now footlight; footlight set ${STRIP.uid} dmx_start_address 33`);
  const before = await kept();
  expect(await box.run(INSTALL)).toContain("installed by hand");
  expect([await runningProgram(), await property("FragmentPath"), await kept()]).toEqual([
    "/usr/bin/footlight",
    unit,
    before,
  ]);
  expect(await box.run("realpath /etc/systemd/system/*.wants/footlight.service")).toEndWith(`${unit}\n`);
  expect(await box.run(`footlight get ${STRIP.uid} dmx_start_address`)).toContain("33");
  expect(await exposed()).toEqual([]);
  await box.run("dpkg --purge footlight");
});

test("lintian finds nothing that an override does not explain", async () => {
  expect([await lintian.stdout.text(), await lintian.exited]).toEqual(["", 0]);
});

test("the arm64 package's program serves under QEMU", async () => {
  const executable = await builtExecutable("bun-linux-arm64");
  const deb = await buildPackage({ executable, architecture: "arm64", folder: join(folder.path, "arm"), quick: true });
  await run(["dpkg-deb", "--extract", deb, join(folder.path, "arm")]);
  const command = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", join(folder.path, "arm/usr/bin/footlight")];
  await using _ = await startGateway({ responder: [STRIP] }, { command, prefix: network.desk.prefix, startMs: 60_000 });
  const ask = (...words) =>
    network.desk.run([process.execPath, MAIN, ...words, "--artnet", "127.0.0.1", "--timeout", "5000"]);
  await ask("set", STRIP.uid, "dmx_start_address", "21");
  expect(await ask("get", STRIP.uid, "dmx_start_address")).toContain("21");
});
