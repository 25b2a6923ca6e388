import { existsSync, writeFileSync } from "node:fs";
import { holdsSettings, planReset, type ResetOrder, removalOf } from "../../actors/gateway/state-reset.ts";
import { silentLog } from "../../actors/runtime/log.ts";
import { createServices } from "../../actors/runtime/services.ts";
import { readIdentity } from "../../actors/store/component-identity.ts";
import type { FileStore } from "../../actors/store/file-store.ts";
import type { Change } from "../../actors/store/settings-store.ts";
import { errorCode, FootlightError, messageOf } from "../../base/error.ts";
import { plural, printable, readable } from "../../base/text.ts";
import type { ConfigFile } from "../../config/reading/file.ts";
import { becomeServiceFor } from "../../config/reading/service-user.ts";
import { formatUid } from "../../protocol/rdm/uid.ts";
import { CONFIG_FLAG, DEFAULT_CONFIG, loadConfig, openState, planDevices, readState } from "../check/survey.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { askIfRunning } from "../control/client.ts";
import { looksLikeUid, withLabel } from "../controller/label.ts";
import { show } from "../controller/output.ts";
import { formatExport, importRefusal, readExport } from "../state/export.ts";
import { withOwnIdentity } from "../state/identity.ts";
import { checkImport } from "../state/import-check.ts";

const MAX_CELL = 60;
const RESET_LIMIT_MS = 60_000;

function cell(value: unknown): string {
  const text = JSON.stringify(typeof value === "string" ? readable(value) : value) ?? "-";
  return text.length > MAX_CELL ? `${text.slice(0, MAX_CELL - 1)}…` : text;
}

async function list(file: ConfigFile, json: boolean | undefined): Promise<void> {
  const state = await readState(file);
  const devices = new Map((await planDevices(file, state)).map((device) => [device.owner, device]));
  const owners = [...state.owners].filter(([owner]) => holdsSettings(owner));
  const ownUid = readIdentity({ read: (owner) => state.owners.get(owner) })?.uid;
  const values = owners.flatMap(([owner, stored]) =>
    Object.entries(stored).map(([name, value]) => {
      const device = devices.get(owner);
      const config = device?.defaults[name];
      const unused = device?.unused.get(name);
      const inForce = Bun.deepEquals(value, config) ? "same as the config" : "overrides the config";
      const other = owner === "artnet" ? "set by ArtAddress" : "kept; not in the config";
      const idle =
        ownUid !== undefined && owner === formatUid(ownUid) ? "the gateway's own, for LLRP and RDMnet" : other;
      return { owner, name, stored: value, config, effect: unused ? `not used: ${unused}` : device ? inForce : idle };
    }),
  );
  const rows = values.map(({ owner, name, stored, config, effect }) => [
    owner,
    name,
    cell(stored),
    cell(config),
    effect,
  ]);
  show(
    json,
    values,
    rows.length > 0 ? [["DEVICE", "SETTING", "STORED", "CONFIG", "EFFECT"], ...rows] : [["Nothing is stored."]],
  );
}

async function exportTo(file: ConfigFile, path: string | undefined): Promise<void> {
  const text = formatExport((await readState(file)).owners);
  try {
    if (path === undefined) await Bun.write(Bun.stdout, text);
    else writeFileSync(path, text, { flag: "wx" });
  } catch (error) {
    const exists = errorCode(error) === "EEXIST";
    throw new FootlightError(
      "file-unwritable",
      exists ? `${path} exists already; name another file` : `cannot write ${path}: ${messageOf(error)}`,
    );
  }
}

const tellDone = (verb: string, count: number) => console.log(`${verb} the settings of ${plural(count, "device")}.`);

/** One transaction, so that a failure changes nothing. */
async function change(file: ConfigFile, verb: string, decide: (store: FileStore) => Promise<Change[]>): Promise<void> {
  becomeServiceFor(file.config.baseDir);
  const complaints: string[] = [];
  const log = { ...silentLog, error: (message: string) => void complaints.push(message) };
  const store = await openState(file, "owner", createServices({ log }));
  try {
    for (const complaint of complaints) console.error(`warning: ${printable(complaint)}`);
    const changes = await decide(store);
    await store.write(changes).catch((error) => {
      throw new FootlightError(
        "state-unwritable",
        `cannot write ${file.config.gateway.state}: ${messageOf(error)}. Nothing was changed`,
      );
    });
    tellDone(verb, changes.filter(({ owner }) => verb === "Reset" || holdsSettings(owner)).length);
  } finally {
    await store.close();
  }
}

async function importFrom(file: ConfigFile, path: string, takesIdentity = false): Promise<void> {
  const exported = await readExport(path);
  const own = takesIdentity ? undefined : await withOwnIdentity(file.config, await readState(file), exported);
  const imported = own ? [...own.identities, ...own.settings] : exported;
  const { errors, warnings } = await checkImport(file, imported);
  if (errors.length > 0) throw importRefusal(path, errors);
  for (const warning of warnings) console.error(`warning: ${printable(warning)}`);
  await change(file, "Imported", async (store) =>
    imported.map(({ owner, values }) => ({ owner, values: { ...removalOf(store.read(owner)), ...values } })),
  );
  if (own?.isForeign)
    console.log("This gateway has its own CIDs and generated UIDs. If it replaces the other, add --identity.");
}

/** The UID of the one device with this label. Anything else is left for the reset to judge. */
async function ownerNamed(word: string, load: () => Promise<ConfigFile>): Promise<string> {
  if (looksLikeUid(word) || word === "artnet" || !holdsSettings(word)) return word;
  const file = await load().catch(() => undefined);
  const devices = file ? await planDevices(file, await readState(file)) : [];
  const labelled = devices.map(({ owner, settings }) => ({ uid: owner, label: readable(settings.label) }));
  return withLabel(word, labelled)?.uid ?? word;
}

/** A running gateway holds the state file, so it is asked to do this itself. */
async function reset(configPath: string | undefined, order: ResetOrder): Promise<void> {
  const path = configPath ?? (existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
  const done = await askIfRunning(path, "reset", order, RESET_LIMIT_MS);
  if (!done) return change(await loadConfig(path), "Reset", (store) => planReset(store, order));
  tellDone("Reset", done.devices);
  for (const part of done.atRestart)
    console.error(`warning: ${printable(part)} may go on with its old settings until the gateway restarts`);
}

export const command: Command = {
  help: `Usage: footlight state [show] [--json]
       footlight state export [FILE]
       footlight state import FILE [--identity]
       footlight state reset UID|LABEL [SETTING] | --all

Settings made over RDM are kept in the state file, and win over the config.

  show     lists them beside the config's values
  export   writes them as JSON, to standard output if no FILE is given
  import   gives each device in FILE exactly the settings that it has there; other devices keep theirs
  reset    forgets them, so that the config applies again; generated UIDs stay

All but import work while the gateway runs.

  -c, --config FILE   the config that names the state file (default ${DEFAULT_CONFIG})
  --identity          import the CIDs and generated UIDs too, for a gateway that replaces the exported one`,
  async run(args) {
    const { values, positionals } = parseFlags(
      args,
      { ...CONFIG_FLAG, json: { type: "boolean" }, all: { type: "boolean" }, identity: { type: "boolean" } },
      3,
    );
    const [action = "show", first, second] = positionals;
    const load = () => loadConfig(values.config);
    if (action === "show" && !first) await list(await load(), values.json);
    else if (action === "export" && !second) await exportTo(await load(), first);
    else if (action === "import" && first && !second) await importFrom(await load(), first, values.identity);
    else if (action === "reset" && Boolean(first) !== Boolean(values.all))
      await reset(values.config, { owner: first && (await ownerNamed(first, load)), setting: second });
    else throw new UsageError("expected show, export [FILE], import FILE, reset UID [SETTING] or reset --all");
    return undefined;
  },
};
