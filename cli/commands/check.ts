import { existsSync } from "node:fs";
import { messageOf } from "../../base/error.ts";
import { decodeText, encodeText, printable } from "../../base/text.ts";
import { allEntries } from "../../config/plan/rig-plan.ts";
import type { ConfigFile } from "../../config/reading/file.ts";
import { findInterface } from "../../io/interface.ts";
import { sharedBusWarnings } from "../../protocol/chips/sharing.ts";
import { isSacnUniverse } from "../../protocol/sacn/packet.ts";
import { checkDdp } from "../check/ddp.ts";
import { patchOf } from "../check/patch.ts";
import { describeRun, nameOf, patchCsv, patchRows } from "../check/patch-listing.ts";
import { playbackWarnings } from "../check/playback.ts";
import {
  CONFIG_FLAG,
  DEFAULT_CONFIG,
  loadConfig,
  type PlannedDevice,
  planDevices,
  readState,
} from "../check/survey.ts";
import { checkWiring } from "../check/wiring.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { formatTable, show } from "../controller/output.ts";

const LABEL_BYTES = 32;

function interfaceWarnings(wanted: string | undefined): string[] {
  try {
    findInterface(wanted);
    return [];
  } catch (error) {
    const cause =
      wanted === undefined
        ? "it is not set, and the loopback interface is down"
        : `there is no ${wanted} on this machine now, or it is down`;
    return [`network.interface: ${cause}. The gateway would be ${messageOf(error)}`];
  }
}

function warningsOf({ config }: ConfigFile, devices: readonly PlannedDevice[]): string[] {
  const entries = allEntries(config.responders);
  const onBus = entries.flatMap(({ key, count, options: { spi, chip, strip } }) =>
    typeof spi === "string" ? Array(Math.min(count, 2)).fill({ name: key, spi, chip, strip }) : [],
  );
  const absent = new Set(
    onBus
      .filter(({ spi }) => spi !== "simulated" && !existsSync(spi))
      .map(({ name, spi }) => `${name}.spi: there is no ${spi} on this machine`),
  );
  const cut = entries.flatMap(({ key, defaults: { label } }) => {
    const carried = decodeText(encodeText(label, LABEL_BYTES));
    return carried === label ? [] : `${key}.label: RDM carries ${LABEL_BYTES} bytes, so consoles see "${carried}"`;
  });
  const unused = devices.flatMap(({ owner, unused }) =>
    Array.from(unused, ([key, reason]) => `${owner}: the stored ${key} is not used: ${reason}`),
  );
  const { sacn } = config;
  const deaf = entries.flatMap(({ key, universe }) => {
    const number = universe + (sacn?.offset ?? 0);
    const problem = `it would be sACN universe ${number}, which does not exist; see sacn.offset`;
    return sacn && !isSacnUniverse(number) ? `${key}.universe: ${problem}` : [];
  });
  const unplugged = (["input", "output"] as const).flatMap((list) =>
    config[list].flatMap(({ device }, index) =>
      device === undefined || existsSync(device)
        ? []
        : `${list}[${index}].device: there is no ${device} on this machine`,
    ),
  );
  return [
    ...config.warnings,
    ...sharedBusWarnings(onBus),
    ...(entries.length + config.output.length === 0 ? ["the config has no [[responder]] and no [[output]]"] : []),
    ...interfaceWarnings(config.network.interface),
    ...absent,
    ...unplugged,
    ...cut,
    ...deaf,
    ...unused,
  ];
}

export const command: Command = {
  help: `Usage: footlight check [FILE] [--json | --csv]

Checks a config (default ${DEFAULT_CONFIG}) and prints its patch, with addresses set over RDM and overlaps marked,
its inputs, its outputs and its DDP map. FILE may also be a show (.mvr) or a fixture type (.gdtf).
It opens no device or socket, so it is safe beside a running gateway.
It lists all errors at once. Overlaps and warnings do not fail it.

  -c, --config FILE   the same as FILE
  --json              for scripts
  --csv               for a spreadsheet`,
  async run(args) {
    const { values, positionals } = parseFlags(
      args,
      { ...CONFIG_FLAG, json: { type: "boolean" }, csv: { type: "boolean" } },
      1,
    );
    if (values.json && values.csv) throw new UsageError("give --json or --csv, not both");
    const file = await loadConfig(values.config ?? positionals[0]);
    const devices = await planDevices(file, await readState(file));
    await checkWiring(file, devices);
    const runs = patchOf(devices);
    const ddp = await checkDdp(file.config, devices, nameOf);
    const warnings = [...warningsOf(file, devices), ...(ddp?.warnings ?? [])];
    if (file.config.playback) {
      const inUse = new Set([...runs, ...file.config.input, ...file.config.output].map(({ universe }) => universe));
      warnings.push(...(await playbackWarnings(file.config.playback, inUse)));
    }
    const responders = devices.filter(({ subDevice }) => subDevice === 0).length;
    const overlapping = new Set(runs.flatMap(({ device, overlaps }) => (overlaps ? [device] : []))).size;
    for (const warning of warnings) console.error(`warning: ${printable(warning)}`);
    if (values.csv) return void (await Bun.write(Bun.stdout, patchCsv(runs)));
    const { gateway, input: inputs, output: outputs } = file.config;
    if (values.json)
      return show(
        true,
        { name: gateway.name, responders, patch: runs.map(describeRun), inputs, outputs, ddp: ddp?.json, warnings },
        [],
      );
    const outputRows = outputs.map(({ universe, name, on_loss }) => [universe, name, on_loss]);
    if (runs.length > 0 || outputs.length === 0) console.log(`${formatTable(patchRows(runs))}\n`);
    const inputRows = inputs.map(({ universe, name, priority }) => [universe, name, priority]);
    if (inputs.length > 0) console.log(`${formatTable([["UNIVERSE", "INPUT", "PRIORITY"], ...inputRows])}\n`);
    if (outputs.length > 0) console.log(`${formatTable([["UNIVERSE", "OUTPUT", "ON LOSS"], ...outputRows])}\n`);
    if (ddp?.json.length) console.log(`${formatTable(ddp.rows)}\n`);
    console.log(`The config is valid. Responders: ${responders}. Devices that overlap another: ${overlapping}.`);
    return undefined;
  },
};
