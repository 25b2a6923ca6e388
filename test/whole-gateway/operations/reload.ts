// Reloads are drawn from the config's JSON Schema, so a new key is tried as soon as it exists. The model takes a key
// that it does not know to change nothing on any wire.
import fc from "fast-check";
import { stringify } from "smol-toml";
import { ConfigError } from "../../../base/error.ts";
import { checkConfig } from "../../../config/schema.ts";
import { KINDS_BY_KEY } from "../../../config/sections/output.ts";
import SCHEMA from "../../../footlight.schema.json";
import { versionOf } from "../../../io/edited-config.ts";
import { CONTACTS, FIRST_CONFIG } from "../config.ts";
import { CABLE, ddpMap } from "../model/gateway.ts";
import { INPUT_DEVICE, SERIAL_DEVICES, SPI_DEVICES } from "../simulation/devices.ts";

/** Keys that are left alone, and why. */
const LEFT_OUT = {
  "gateway.state": "the state file is not simulated",
  import: "files are not simulated",
  "monitor.drawing": "files are not simulated",
  "playback.fade_ms": "the model has no fades",
  "playback.unfaded": "the model has no fades",
  usbpro: "pseudo-terminals are not simulated",
  rdmnet: "brokers are not simulated",
  "output.port": "the model knows interfaces with one port",
  "responder.model": "the model knows only strips and contacts",
  "responder.uid": "the operations know the responders by it",
  "responder.count": "the model knows one responder for each table",
  "responder.invert": "the model takes a closed contact to read 1",
  "responder.pull_ups": "the model takes an open contact to read 0",
  "responder.hardware_address": "it would make a new simulated chip, whose contacts are open",
  "responder.3.spi": "the contacts are those of the simulated bus",
  trigger: "the model knows no shows that a slot or a contact starts",
  "cue.show": "the model knows no shows that a slot or a contact starts",
  "osc.priority": "the model gives OSC the faders' priority",
  "cue.edge": "the model knows cues that follow both edges",
};

/** Values for text that must have some form, and for numbers that matter only near to others. */
const EXAMPLES = {
  "network.interface": ["127.0.0.1", "lo"],
  "network.allow": ["127.0.0.0/8", "127.0.0.11", "127.0.0.12"],
  "merge.signal_timeout_ms": [1000, 4000, 12_000],
  "sacn.offset": [0, 1, -1],
  "playback.on_start": ["house", "still"],
  "playback.on_loss": ["dim", "still"],
  "host.listen": ["127.0.0.1:9020", "127.0.0.1:9021"],
  "ola.listen": ["127.0.0.1:9010", "127.0.0.1:9011"],
  "ola.http_listen": ["127.0.0.1:9090", "127.0.0.1:9091"],
  "web.listen": ["127.0.0.1:8080", "127.0.0.1:8081"],
  "input.device": [INPUT_DEVICE],
  "output.device": SERIAL_DEVICES,
  "output.baud": [115_200, 250_000, 1_000_000],
  "output.to": ["127.0.0.50", "127.0.0.51:7000"],
  "responder.spi": [...SPI_DEVICES, "/dev/spidev99.0"],
  "responder.scan_ms": [20, 50],
  "responder.debounce_ms": [0, 20],
  "cue.input": [CONTACTS],
  "cue.osc.to": ["127.0.0.60:53000"],
  "cue.osc.address": ["/go"],
  "cue.level.to": ["127.0.0.52"],
};

/** Small numbers, so that universes and slots meet, with the ends of the range and one that must be refused. */
function numbers({ minimum = 0, maximum = 1000, default: usual }, key) {
  const large = key.endsWith("_ms") ? [1000, 3000] : maximum <= 1000 ? [maximum, 100, 150] : [];
  const all = [1, 2, 3, 5, minimum, usual, ...large].filter((value) => value >= minimum && value <= maximum);
  return [...all, ...all, minimum - 1];
}

function values(schema, key) {
  if (schema.type === "array") return fc.array(values(schema.items, key), { minLength: 1, maxLength: 3 });
  if (EXAMPLES[key] ?? schema.enum) return fc.constantFrom(...(EXAMPLES[key] ?? schema.enum));
  if (schema.anyOf) return fc.oneof(...schema.anyOf.map((each) => values(each, key)));
  if (schema.type === "boolean") return fc.boolean();
  if (schema.type === "string") return fc.constantFrom("Stage left", "Foyer");
  if (schema.type !== "object") return fc.constantFrom(...numbers(schema, key));
  const required = (schema.required ?? []).map((name) => [name, values(schema.properties[name], `${key}.${name}`)]);
  return fc.record(Object.fromEntries(required), { noNullPrototype: true });
}

/** A responder's keys depend on its model. */
function keysOf(schema, table) {
  const { properties, allOf = [] } = schema.$ref ? SCHEMA.definitions[schema.$ref.split("/").at(-1)] : schema;
  const own = allOf.find((each) => each.if.properties.model.const === table?.model)?.then.properties ?? {};
  const keys = [...Object.entries(properties), ...Object.entries(own).filter(([, each]) => each !== true)];
  // Most reloads should be taken, so an output is not given the keys of another kind.
  return keys.filter(([name]) => !table?.via || table.slot || (KINDS_BY_KEY[name]?.includes(table.via) ?? true));
}

/** Each is `[path, value]`, where `null` removes the key or the table. `first` is what the first config has there. */
function edits(schema, path, first) {
  const key = path.replace(/\.\d+/g, "");
  if (key in LEFT_OUT || path in LEFT_OUT) return [];
  const setTo = (drawn) => fc.option(drawn, { freq: 4 }).map((value) => [path, value]);
  if (Array.isArray(first) && typeof first[0] === "object") {
    const added = schema.items.$ref
      ? []
      : [values(schema.items, key).map((table) => [`${path}.${first.length}`, table])];
    return [...first.flatMap((table, index) => edits(schema.items, `${path}.${index}`, table)), ...added];
  }
  if (schema.type !== "object" && !schema.$ref) return [setTo(values(schema, key))];
  const whole = first ? fc.constantFrom([path, null], [path, first]) : setTo(values(schema, key));
  return [...keysOf(schema, first).flatMap(([name, each]) => edits(each, `${path}.${name}`, first?.[name])), whole];
}

const edit = fc.oneof(
  ...Object.entries(SCHEMA.properties).flatMap(([name, schema]) => {
    const all = edits(schema, name, FIRST_CONFIG[name]);
    const weight =
      { output: 12, input: 3, responder: 3, network: 3, gateway: 2, merge: 2, cue: 2, playback: 5 }[name] ?? 1;
    return all.length > 0 ? { weight, arbitrary: fc.oneof(...all) } : [];
  }),
);

function apply(draft, [path, value]) {
  const names = path.split(".");
  const last = names.pop();
  // A table that was removed comes back as it first was.
  let [table, first] = [draft, FIRST_CONFIG];
  for (const name of names) {
    first = first?.[name];
    table[name] ??= structuredClone(first ?? {});
    table = table[name];
  }
  if (value === null && !Array.isArray(table)) delete table[last];
  else table[last] = structuredClone(value);
}

const CHANGES_WHO_IS_HEARD = /^(input.*|network(\.allow|\.port)?|(sacn|ddp)(\.port|\.offset)?)$/;

const withoutRemoved = (draft) =>
  Object.fromEntries(
    Object.entries(draft).map(([name, each]) => [name, Array.isArray(each) ? each.filter(Boolean) : each]),
  );

const byHand = (show, typed) => checkConfig(structuredClone(typed), "/").then((config) => show.gateway.reload(config));

/** Saves each section that differs. What the page alone refuses must leave the file as it was, too. */
async function throughThePage({ gateway, configFile, draft }, typed) {
  const before = withoutRemoved(draft);
  const text = stringify(before);
  configFile.text = text;
  const edits = Object.keys({ ...before, ...typed }).map((name) => ({ path: [name], value: typed[name] ?? null }));
  const answer = await gateway.setup.use((setup) => setup.save({ version: versionOf(text), edits }));
  if (answer.needsConfirming) await gateway.setup.settle("confirm");
  if (!answer.error) return;
  const isExpected = answer.problems || answer.reason === "off" || answer.error.includes("setup worker");
  throw isExpected && configFile.text === text ? new ConfigError("page", answer.error) : new Error(answer.error);
}

/** A reload that is refused must change nothing, so the model is not told of it. */
const reloadWith = (weight, change) => ({
  weight,
  draw: fc.record({ edits: fc.array(edit, { maxLength: 2, size: "max" }) }),
  async run(show, { edits }) {
    const draft = structuredClone(show.draft);
    for (const each of edits) apply(draft, each);
    const typed = withoutRemoved(draft);
    // The manual does not say what becomes of DDP's levels when its map changes, so its sender leaves first.
    if (!Bun.deepEquals(ddpMap(typed), ddpMap(show.model.config))) {
      show.senders.delete("DDP");
      while (show.model.universes.values().some(({ consoles }) => consoles.has("DDP"))) await show.wait(500);
      await show.awayFromTimeouts();
    }
    // Nor does it say whether an input that moves takes along the look of a desk that has just fallen silent.
    if (!Bun.deepEquals(typed.input, show.model.config.input) && !show.senders.has(CABLE)) {
      await show.wait(3000);
      await show.awayFromTimeouts();
    }
    // A packet that comes during a reload which changes who is heard may rightly count or not.
    show.skipsBeats = edits.some(([path]) => CHANGES_WHO_IS_HEARD.test(path));
    const reloading = change(show, typed);
    try {
      await show.call(reloading, () => {
        show.draft = draft;
        show.model.reload(typed);
      });
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      show.say(`Refused: ${error.message}`);
    } finally {
      show.skipsBeats = false;
    }
  },
});

export const reload = reloadWith(8, byHand);
/** The model cannot tell it from a reload, so it may move no level that the same edit by hand would not. */
export const saveInPage = reloadWith(3, throughThePage);
