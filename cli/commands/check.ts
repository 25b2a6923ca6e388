import { existsSync } from "node:fs";
import { decodeText, encodeText, printable, readable } from "../../base/text.ts";
import type { ConfigFile } from "../../config/file.ts";
import { allEntries } from "../../config/rig-plan.ts";
import { sharedBusWarnings } from "../../protocol/chips/sharing.ts";
import { isSacnUniverse } from "../../protocol/sacn/packet.ts";
import { type Command, parseFlags } from "../command.ts";
import { formatTable, show } from "../controller/output.ts";
import { checkDdp } from "../ddp-check.ts";
import { patchOf, type Run } from "../patch.ts";
import { CONFIG_FLAG, DEFAULT_CONFIG, loadConfig, type PlannedDevice, planDevices, readState } from "../survey.ts";
import { checkWiring } from "../wiring-check.ts";

/** Rows that one table of the config may fill before the rest are summed up. */
const MAX_ROWS_PER_TABLE = 16;
const LABEL_BYTES = 32;

function nameOf({ isNew, entry, ordinal, owner, subDevice }: PlannedDevice): string {
  return isNew ? `${entry.key}${entry.count > 1 ? ` #${ordinal}` : ""}${subDevice > 0 ? `/${subDevice}` : ""}` : owner;
}

function warningsOf({ config, warning }: ConfigFile, devices: readonly PlannedDevice[]): string[] {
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
  const unplugged = config.output.flatMap(({ device }, index) =>
    device === undefined || existsSync(device) ? [] : `output[${index}].device: there is no ${device} on this machine`,
  );
  return [
    ...(warning ? [warning] : []),
    ...sharedBusWarnings(onBus),
    ...absent,
    ...unplugged,
    ...cut,
    ...deaf,
    ...unused,
  ];
}

function describe({ device, universe, first, last, overlaps }: Run) {
  const { model, settings, defaults } = device;
  const slots = last < first ? {} : { first, last };
  const isStored = settings.address !== defaults.address || settings.personality !== defaults.personality;
  return {
    universe,
    ...slots,
    device: nameOf(device),
    model: model.name,
    label: readable(settings.label),
    stored: isStored,
    overlaps: overlaps && nameOf(overlaps),
  };
}

function rowsOf(runs: readonly Run[]) {
  const shown = new Map<unknown, number>();
  const rows = runs.flatMap((run) => {
    const { entry } = run.device;
    shown.set(entry, (shown.get(entry) ?? 0) + 1);
    if ((shown.get(entry) ?? 0) > MAX_ROWS_PER_TABLE) return [];
    const { universe, first, last, device, model, label, stored, overlaps } = describe(run);
    const notes = [overlaps && `overlaps ${overlaps}`, stored && "set over RDM"].filter(Boolean).join("; ");
    return [[universe, first ? `${first}-${last}` : "-", device, model, label, notes]];
  });
  const more = runs.length > rows.length ? [["…", "", `${runs.length - rows.length} more; --json lists all`]] : [];
  return [["UNIVERSE", "SLOTS", "DEVICE", "MODEL", "LABEL", "NOTES"], ...rows, ...more];
}

export const command: Command = {
  help: `Usage: footlight check [FILE] [--json]

Checks a config (default ${DEFAULT_CONFIG}) and prints its patch, with addresses set over RDM and overlaps marked,
its outputs and its DDP map. It opens no device or socket, so it is safe beside a running gateway.
Overlaps and warnings do not fail it.

  -c, --config FILE   the same as FILE
  --json              for scripts`,
  async run(args) {
    const { values, positionals } = parseFlags(args, { ...CONFIG_FLAG, json: { type: "boolean" } }, 1);
    const file = await loadConfig(values.config ?? positionals[0]);
    const devices = await planDevices(file, await readState(file));
    await checkWiring(file, devices);
    const runs = patchOf(devices);
    const ddp = await checkDdp(file.config, devices, nameOf);
    const warnings = [...warningsOf(file, devices), ...(ddp?.warnings ?? [])];
    const responders = devices.filter(({ subDevice }) => subDevice === 0).length;
    const overlapping = new Set(runs.flatMap(({ device, overlaps }) => (overlaps ? [device] : []))).size;
    for (const warning of warnings) console.error(`warning: ${printable(warning)}`);
    const { gateway, output: outputs } = file.config;
    if (values.json)
      return show(
        true,
        { name: gateway.name, responders, patch: runs.map(describe), outputs, ddp: ddp?.json, warnings },
        [],
      );
    const outputRows = outputs.map(({ universe, name, on_loss }) => [universe, name, on_loss]);
    if (runs.length > 0 || outputs.length === 0) console.log(`${formatTable(rowsOf(runs))}\n`);
    if (outputs.length > 0) console.log(`${formatTable([["UNIVERSE", "OUTPUT", "ON LOSS"], ...outputRows])}\n`);
    if (ddp?.json.length) console.log(`${formatTable(ddp.rows)}\n`);
    console.log(`The config is valid. Responders: ${responders}. Devices that overlap another: ${overlapping}.`);
    return undefined;
  },
};
