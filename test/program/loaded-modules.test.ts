import { expect, test } from "bun:test";
import { join, relative } from "node:path";
import { DEMO_CONFIG } from "../../cli/run/demo.ts";
import { loopbackAddress, MAIN, startGateway, tempFolder } from "../support/gateway.ts";
import { until } from "../support/until.ts";

const ROOT = join(import.meta.dir, "../..");
const PRELOAD = join(ROOT, "test/support/list-modules.ts");

/** Dispatch, bus and web, and the store's, since the config is in a file. */
const THREADS = 4;

const UNUSED = {
  "GDTF, MVR and clones": /gdtf|mvr|clone|archive|import-show|data-models|workers\/reader|zip\.js/,
  "RDMnet and LLRP": /rdmnet|llrp|broker|protocol\/acn|default-responder|dns-packet/,
  DDP: /ddp/,
  OSC: /transports\/osc|osc\/(decode|addresses)/,
  "OLA's RPC": /transports\/ola|ola-rpc|web\/ola|protobuf/,
  sACN: /sacn/,
  "outputs and cues": /actors\/(outputs|cues)|workers\/serial|usb-?pro|timed-line|fixture-table/,
  capture: /capture|pcapng/,
  "the controller": /^controller\/|rdm-transaction|-discovery\.ts/,
  "test patterns": /actors\/patterns/,
  playback: /(actors|workers|protocol)\/playback|machines\/(playback|recording)|ola-show\/(read|write)|fseq/,
  "set-up in the page": /config\/editing|setup\/(?!lazy-setup)|edited-config|config-save|toml-eslint/,
  "other commands": /cli\/commands\/(?!run\.ts)/,
  "what the page asks": /actors\/web\/(view|chart-catalogue)|workers\/web\/(api|hub|inspector)|elkjs|preact/,
  "a real bus": /spidev/,
  "native add-ons": /\.node$/,
};

/** The config's keys, with the ports and limits that they are checked against, and the names of PIDs. */
const DEFINITIONS =
  /^config\/(sections\/(ddp|rdmnet|sacn|usbpro)|plan\/ddp-map)\.ts|^protocol\/(ddp\/packet|sacn\/packet|rdmnet\/scope|rdm\/parameters)/;

/** The modules of each thread, from lists that were begun after this call. */
async function modulesByThread(folder: string) {
  const asked = Date.now() + 50;
  const files = () => [...new Bun.Glob("*.txt").scanSync({ cwd: folder, absolute: true })].map((at) => Bun.file(at));
  await until(() => files().length >= THREADS && files().every(({ lastModified }) => lastModified > asked));
  return Promise.all(files().map(async (file) => (await file.text()).split("\n").map((at) => relative(ROOT, at))));
}

const featuresIn = (modules: string[]) =>
  Object.entries(UNUSED).flatMap(([feature, pattern]) =>
    modules.filter((at) => pattern.test(at) && !DEFINITIONS.test(at)).map((at) => `${feature}: ${at}`),
  );

test("no thread of the demo rig loads a feature that it does not use, even when it is monitored", async () => {
  using lists = tempFolder();
  const address = loopbackAddress();
  const places = { network: { interface: address }, host: { listen: `${address}:9020` } };
  await using _ = await startGateway(
    { ...DEMO_CONFIG, ...places, web: { listen: `${address}:8080` } },
    {
      command: [process.execPath, "--preload", PRELOAD, MAIN],
      env: { ...process.env, MODULE_LISTS: lists.path },
    },
  );
  for (const path of ["healthz", "metrics"]) expect((await fetch(`http://${address}:8080/${path}`)).ok).toBe(true);

  const modules = (await modulesByThread(lists.path)).flat();
  expect(modules).toEqual(
    expect.arrayContaining(["cli/commands/run.ts", "workers/bus/main.ts", "workers/web/main.ts"]),
  );
  expect(featuresIn(modules)).toEqual([]);

  await fetch(`http://${address}:8080/api/status`);
  expect(featuresIn((await modulesByThread(lists.path)).flat())).toContain("what the page asks: actors/web/view.ts");
}, 60_000);
