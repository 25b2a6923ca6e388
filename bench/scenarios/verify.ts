import { join } from "node:path";
import type { Report } from "../../cli/verify/report.ts";
import { RISKS } from "../../controller/verify/types.ts";
import { MAIN, startFootlight } from "../contestants/footlight.ts";
import { alternate, type Bench, ensure, type Scenario } from "../scenario.ts";

/** The tests' simulator has no annotations, so what is used of it is typed here. */
type PlugModel = (link: string, table: object) => Promise<AsyncDisposable & { requests: unknown[] }>;
const { plugModel }: { plugModel: PlugModel } = await import(
  join(import.meta.dir, "../../test/support/model-usb-pro.ts")
);

const UID = "7ff0:00000001";
const RESPONDER = { model: "moving-light", uid: UID };
const FULL = ["--write", "--alone"];
/** After a reset, and after factory defaults, the checks give a fixture a second to restart. */
const RISKY = [...FULL, "--allow", Object.keys(RISKS).join()];

/** From spawning the command until it has ended. */
async function timeRun(bench: Bench, device: string, flags: string[]) {
  const env = { ...process.env, XDG_STATE_HOME: bench.newFolder("state") };
  const command = [process.execPath, MAIN, "verify", UID, "--usb", device, "--json", ...flags];
  const startedMs = performance.now();
  const report: Report = JSON.parse(await bench.desk.run(command, { env }));
  const seconds = (performance.now() - startedMs) / 1000;
  ensure(report.summary.pass > 0 && report.summary.fail === 0 && !report.stopped, "the run did not pass");
  return { seconds, requests: report.requests };
}

async function throughVirtualUsbPro(bench: Bench, flags: string[]) {
  const pty = join(bench.newFolder("usbpro"), "ttyUSB");
  await using _gateway = await startFootlight(bench, { usbpro: { pty }, responder: [RESPONDER] });
  return await timeRun(bench, pty, flags);
}

async function onSimulatedLine(bench: Bench) {
  const pty = join(bench.newFolder("usbpro"), "ttyUSB");
  await using usbPro = await plugModel(pty, RESPONDER);
  return { ...(await timeRun(bench, pty, FULL)), requests: usbPro.requests.length };
}

export const verify: Scenario = {
  about: "`verify --write --alone` of a moving light",
  async run(bench) {
    const figure = await alternate(bench, 3, {
      virtual: () => throughVirtualUsbPro(bench, FULL),
      risky: () => throughVirtualUsbPro(bench, RISKY),
      line: () => onSimulatedLine(bench),
    });
    return [
      { measure: `${this.about}, through the virtual USB Pro`, unit: "s", footlight: figure("virtual", "seconds") },
      { measure: "The same: the checks' requests", unit: "", footlight: figure("virtual", "requests") },
      { measure: "The same with every risky group: time", unit: "s", footlight: figure("risky", "seconds") },
      {
        measure: `${this.about}, on a simulated line with real timing`,
        unit: "s",
        footlight: figure("line", "seconds"),
      },
      {
        measure: "The same: requests on that line, with saving and restoring",
        unit: "",
        footlight: figure("line", "requests"),
      },
    ];
  },
};
