import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as rdm from "footlight/rdm";
import { UNASSIGNED_PID } from "../../controller/verify/guard.ts";
import { footlight, MAIN, tempFolder } from "../support/gateway.ts";
import { plugModel } from "../support/model-usb-pro.ts";
import { rdmnetSystem } from "../support/rdmnet.ts";

setDefaultTimeout(60_000);

const UID = "7ff0:00000001";
const LABEL = "Spot 1";
/** Checks that change the label. */
const WRITING = ["--write", "--only", "change.label"];
const isSet = ({ commandClass }) => commandClass === rdm.CommandClass.SET;
const failures = (stdout) => JSON.parse(stdout).checks.filter(({ verdict }) => verdict === "fail");

/** A fixture on a simulated USB Pro, whose path a shell must be given in quotes. */
async function bench() {
  const folder = tempFolder();
  const usb = join(folder.path, "Tom's usb");
  const table = { model: "sensor", uid: UID, label: LABEL };
  const usbPro = await plugModel(usb, table);
  const options = { cwd: folder.path, env: { ...process.env, XDG_STATE_HOME: folder.path } };
  const words = (flags) => ["verify", UID, "--usb", usb, ...flags];
  const label = () => usbPro.rig.firstResponder.root.view.settings.label;
  return {
    usbPro,
    folder,
    label,
    /** The texts of the files of saved settings. */
    saved: () =>
      [...new Bun.Glob("*/verify/*.toml").scanSync({ cwd: folder.path, absolute: true })].map((path) =>
        readFileSync(path, "utf8"),
      ),
    verify: (...flags) => footlight(words(flags), options),
    /** Runs a command that `verify` has printed. */
    shell: (line) =>
      Bun.$`sh -c ${`footlight() { "$0" ${MAIN} "$@"; }; ${line}`} ${process.execPath}`
        .env(options.env)
        .nothrow()
        .quiet(),
    /** Starts a run that writes, and calls `act` as soon as the label has changed. */
    async disturb(act) {
      const child = Bun.spawn([process.execPath, MAIN, ...words(WRITING)], { ...options, stderr: "pipe" });
      usbPro.tamper = (answer) => {
        if (label() === LABEL) return answer;
        usbPro.tamper = (each) => each;
        act(child);
        return answer;
      };
      const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
      return { stdout, stderr, code };
    },
    async [Symbol.asyncDispose]() {
      await usbPro[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}

test.concurrent("a default run sends no SET, needs no disk, and reports a fault with a command that repeats it", async () => {
  await using rig = await bench();
  rig.folder.write("footlight", "a file where the state's folder would be");
  rig.usbPro.tamper = (answer, request) =>
    request.pid === UNASSIGNED_PID ? rdm.encodeFrame(rdm.ackResponse(request)) : answer;
  const { stdout, code } = await rig.verify("--json", "--junit", "rdm.xml", "--html", "rdm.html");
  const [finding, ...others] = failures(stdout);
  expect([code, finding.id, others]).toEqual([1, "supported.unknown-pid", []]);
  expect(rdm.decodeFrame(Uint8Array.fromHex(finding.exchanges.at(-1).received))).toMatchObject({
    responseType: rdm.ResponseType.ACK,
  });
  for (const name of ["rdm.xml", "rdm.html"])
    expect(readFileSync(join(rig.folder.path, name), "utf8")).toContain(finding.exchanges[0].sent);
  expect((await rig.shell(finding.repeat)).text()).toContain(`FAIL     ${finding.id}`);

  const refused = await rig.verify(...WRITING);
  expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining("No SET was sent")]);
  expect(rig.usbPro.requests.filter(isSet)).toEqual([]);
});

test.concurrent.each(["SIGINT", "SIGTERM"])("after %s the settings are back, and the file is gone", async (signal) => {
  await using rig = await bench();
  const { stdout, stderr, code } = await rig.disturb((child) => child.kill(signal));
  expect([code, rig.label(), rig.saved()]).toEqual([1, LABEL, []]);
  expect(stderr).toContain(`saved in ${rig.folder.path}`);
  expect(stdout).toContain("interrupted");
});

test.concurrent("after kill -9 the next run keeps the file, and says how to restore it", async () => {
  await using rig = await bench();
  await rig.disturb((child) => child.kill("SIGKILL"));
  const { stderr } = await rig.verify(...WRITING);
  expect(rig.saved()).toEqual([expect.stringContaining(LABEL)]);
  // A fixture under test may not be discoverable.
  rig.usbPro.tamper = (answer, { commandClass }) => (commandClass === rdm.CommandClass.DISCOVERY ? undefined : answer);
  await rig.shell(`${/To put back the saved settings: (.*)/.exec(stderr)[1]} --yes`);
  expect(rig.label()).toBe(LABEL);

  const again = await rig.verify(...WRITING);
  expect([again.code, rig.label(), rig.saved()]).toEqual([0, LABEL, []]);
  expect(again.stdout).toContain("not a certification");
});

test.concurrent("an interface that is unplugged mid-run leaves the file, and the way to restore it", async () => {
  await using rig = await bench();
  const { stderr, code } = await rig.disturb(() => rig.usbPro[Symbol.asyncDispose]());
  expect([code, rig.saved()]).toEqual([1, [expect.stringContaining(LABEL)]]);
  expect(stderr).toMatch(/footlight: lost .*\n.*To put back the saved settings: footlight rig restore/);
});

test.concurrent("a setting that cannot be put back is named, and fails the run", async () => {
  await using rig = await bench();
  const { stdout, code } = await rig.disturb(() => {
    rig.usbPro.rig.disk.failing = true;
  });
  expect([code, rig.saved().length]).toEqual([1, 1]);
  expect(stdout).toMatch(/FAIL +set.put-back\n.*DEVICE_LABEL .* was "Spot 1"/);
});

test.concurrent("through a gateway, each route finds what it can show, and calls the rest unknown", async () => {
  using folder = tempFolder();
  const [host, pty] = ["host", "usb"].map((name) => join(folder.path, name));
  const responder = [{ model: "sensor", uid: UID, misbehave: { ignore_mute: 1 } }];
  await using system = await rdmnetSystem({ responder, host: { listen: host }, usbpro: { pty } });
  const env = { ...process.env, XDG_STATE_HOME: folder.path };
  async function verdictsBy(...route) {
    const only = "device.info,discovery.muted,damaged.checksum,address.broadcast-set";
    const { stdout } = await footlight(["verify", UID, "--json", "--write", "--alone", "--only", only, ...route], {
      env,
    });
    return JSON.parse(stdout)
      .checks.map(({ verdict }) => verdict)
      .join(" ");
  }
  expect(await verdictsBy("--host", host)).toBe("pass fail unknown pass");
  expect(await verdictsBy("--usb", pty)).toBe("pass fail unknown pass");
  expect(await verdictsBy("--artnet", system.gateway.address)).toBe("pass unknown unknown pass");
  expect(await verdictsBy("--rdmnet", system.broker.address)).toBe("pass unknown unknown unknown");
});

test.concurrent("a fixture that does not give a setting is sent no SET, and is still tested", async () => {
  await using rig = await bench();
  rig.usbPro.tamper = (answer, { pid }) => (pid === rdm.IDENTIFY_DEVICE.pid ? undefined : answer);
  const { stdout } = await rig.verify("--json", "--write", "--only", "device.info,change.label");
  expect(JSON.parse(stdout).checks.map(({ id, verdict }) => `${id} ${verdict}`)).toEqual([
    "device.info pass",
    "change.label skipped",
    "set.put-back fail",
  ]);
  expect(rig.usbPro.requests.filter(isSet)).toEqual([]);
});

test.concurrent("a fault that keeps the settings from being read is one finding", async () => {
  await using rig = await bench();
  rig.usbPro.tamper = (answer, { pid }) => (pid === rdm.IDENTIFY_DEVICE.pid ? undefined : answer);
  const { stdout, stderr } = await rig.verify("--json", "--write", "--only", "answer.given");
  expect(failures(stdout).map(({ id }) => id)).toEqual(["answer.given"]);
  expect(stderr).toContain("No SET was sent, since the settings could not be saved");
});

test.concurrent("a misspelt check is a mistake on the command line", async () => {
  const { stderr, code } = await footlight(["verify", UID, "--waive", "discovry"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('Did you mean "discovery"?')]);
});
