import * as v from "valibot";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { ConfigError, messageOf } from "../../base/error.ts";
import { didYouMean, placesOfName } from "../../base/nearest.ts";
import type { Model } from "../../models/api/model.ts";
import { option } from "../../models/api/option.ts";
import { type Fallback, FOR_EVER, HOLD } from "../../models/api/responder.ts";
import { firstSettings, personalitiesOf, type Setup } from "../../models/plan.ts";
import { checkModel, checkPersonalities } from "../imports/model-check.ts";
import { findTableModel } from "../imports/models.ts";
import { MAX_RESPONDERS } from "../limits.ts";
import { checkPlacement, placementAt } from "../plan/placement.ts";
import type { ResponderEntry } from "../plan/rig-plan.ts";
import { ConfigProblems } from "../reading/problems.ts";
import { isTable, validate } from "../reading/validate.ts";
import { universeOption } from "./common.ts";
import { misbehaveSection } from "./misbehave.ts";

const { optional } = option;
const LOOKS = ["hold", "blackout", "scene"] as const;
const delay = (about: string) => optional(option.integer(about, { min: 0, max: (FOR_EVER - 1) * 100 }), 0);

/** The keys of every `[[responder]]` table. A model adds its own. */
export const responderKeys = {
  uid: optional(option.uid("Its RDM UID. Without it, the gateway makes one up and keeps it.")),
  label: optional(
    option.text("Its name, until a console changes it. RDM carries 32 bytes of it.", { maxBytes: 256 }),
    "",
  ),
  universe: optional(universeOption("Its universe, by its Art-Net number."), 1),
  address: optional(
    option.integer("Its DMX start address, until a console changes it.", { min: 1, max: UNIVERSE_SIZE }),
    1,
  ),
  personality: optional(
    v.pipe(
      v.union(
        [option.integer("Its number.", { min: 1, max: 255 }), option.text("Its name.", { maxBytes: 800 })],
        "a whole number from 1 to 255, or a name in quotes",
      ),
      v.description("Its DMX personality, by number or name, until a console changes it."),
    ),
    1,
  ),
  count: optional(
    option.integer("How many such responders to make. Their UIDs follow one another.", { min: 1, max: MAX_RESPONDERS }),
    1,
  ),
  address_step: optional(
    option.integer(
      "How far apart the addresses of `count` responders are. One that does not fit starts the next universe.",
      { min: 0, max: 511 },
    ),
    0,
  ),
  on_loss: optional(option.choice("What it shows when the signal is lost.", LOOKS), "hold"),
  loss_delay_ms: delay("How long it holds the last look before `on_loss` acts."),
  on_start: optional(option.choice("What it shows from the start until a signal comes.", LOOKS), "hold"),
  start_delay_ms: delay("How long it waits for a signal before `on_start` acts."),
  scene: optional(
    option.list(
      "The levels that it shows when `on_loss` or `on_start` is `scene`. The list is repeated over its slots.",
      option.integer("A level.", { min: 0, max: 255 }),
      {
        max: UNIVERSE_SIZE,
      },
    ),
  ),
  misbehave: optional(misbehaveSection),
};

const NO_CHILDREN: readonly ResponderEntry[] = [];
const childTables = optional(v.array(v.unknown(), "tables headed [[responder.child]]"));

function fallback(look: (typeof LOOKS)[number], delayMs: number): Fallback {
  if (look === "hold") return HOLD;
  const shown = look === "scene" ? { scene: 1, level: 255 } : { scene: 0, level: 0 };
  return { ...shown, delayTenths: Math.ceil(delayMs / 100), holdTenths: FOR_EVER };
}

const schemas = new WeakMap<Model, ReturnType<typeof buildSchema>>();

function buildSchema(model: Model) {
  checkModel(model);
  const shared = Object.keys(model.options ?? {}).find(
    (name) => name in responderKeys || name === "model" || name === "child",
  );
  if (shared) throw new Error(`its option "${shared}" has the name of a key that every responder has`);
  const own = { ...model.options, ...(model.proxy && { child: childTables }) } as { child: typeof childTables };
  return option.table(model.description, { model: v.unknown(), ...responderKeys, ...own });
}

async function readChild(proxy: ResponderEntry, table: unknown, key: string, baseDir: string) {
  const { universe } = proxy;
  const child = await readResponder(isTable(table) ? { universe, ...table } : table, key, baseDir, true);
  if (child.universe !== universe)
    throw new ConfigError(`${key}.universe`, `a child is on its proxy's universe, ${universe}`);
  if (placementAt(child, child.count - 1).universe !== universe)
    throw new ConfigError(`${key}.address_step`, `${child.count} children do not fit their proxy's universe`);
  return child;
}

async function readChildren(proxy: ResponderEntry, tables: readonly unknown[], baseDir: string) {
  const children: ResponderEntry[] = [];
  const problems = new ConfigProblems();
  for (const [index, table] of tables.entries()) {
    const child = await readChild(proxy, table, `${proxy.key}.child[${index}]`, baseDir).catch(problems.add);
    if (child) children.push(child);
  }
  problems.throwAny();
  return children;
}

/** With no model, only the keys that every table has can be checked. */
function rejectWithCommonKeys(error: unknown, table: Record<string, unknown>, key: string): never {
  const problems = new ConfigProblems();
  problems.add(error);
  const common = Object.fromEntries(Object.entries(table).filter(([name]) => Object.hasOwn(responderKeys, name)));
  problems.attempt(() => validate(option.table("", responderKeys), common, key, ""));
  problems.throwAny();
  throw error;
}

function personalityNamed(name: string, model: Model, setup: Setup, key: string): number {
  const names = personalitiesOf(model, setup).map((personality) => personality.name);
  const [place, another] = placesOfName(name, names);
  if (place !== undefined && another === undefined) return place + 1;
  const listed = names.map((each, index) => `${index + 1} (${each})`).join(", ") || "none";
  const problem = `${place === undefined ? "no" : "more than one"} personality is named "${name}".`;
  throw new ConfigError(
    `${key}.personality`,
    `${problem}${place === undefined ? didYouMean(name, names) : ""} It has ${listed}`,
  );
}

/** The models whose personalities have passed. Once is enough, since a config may have 10,000 tables. */
const sound = new WeakSet<Model>();

async function readAs(model: Model, table: unknown, key: string, baseDir: string): Promise<ResponderEntry> {
  const schema = schemas.get(model) ?? buildSchema(model);
  schemas.set(model, schema);
  const given = validate(schema, table, key, baseDir);
  const { uid, label, universe, address, personality, count, scene, misbehave } = given;
  if (
    [given.on_loss, given.on_start].includes("scene") &&
    !scene?.length &&
    !model.scene &&
    !model.subDevices?.model.scene
  ) {
    throw new ConfigError(`${key}.scene`, 'missing; "scene" needs its levels, such as scene = [255, 128, 0]');
  }
  const options: Record<string, unknown> = {};
  for (const name in model.options) if (name in given) options[name] = Reflect.get(given, name);
  const failMode = fallback(given.on_loss, given.loss_delay_ms);
  const startupMode = fallback(given.on_start, given.start_delay_ms);
  const number = typeof personality === "number" ? personality : 1;
  const settings = firstSettings(model, options, { label, address, personality: number, failMode, startupMode });
  if (!sound.has(model)) checkPersonalities(model, { settings, options });
  sound.add(model);
  const defaults =
    typeof personality === "number"
      ? settings
      : { ...settings, personality: personalityNamed(personality, model, { settings, options }, key) };
  const entry: ResponderEntry = {
    key,
    model,
    uid,
    count,
    universe,
    addressStep: given.address_step,
    options,
    defaults,
    scene,
    misbehave,
    children: NO_CHILDREN,
  };
  checkPlacement(entry);
  const behind = given.child ?? model.proxy?.defaultChildren;
  return behind ? { ...entry, children: await readChildren(entry, behind, baseDir) } : entry;
}

export async function readResponder(
  table: unknown,
  key: string,
  baseDir: string,
  isChild = false,
): Promise<ResponderEntry> {
  if (!isTable(table)) throw new ConfigError(key, "it must be a table, headed [[responder]]");
  const {
    model,
    table: completed,
    warnings,
  } = await findTableModel(table, key, baseDir).catch((error) => rejectWithCommonKeys(error, table, key));
  if (isChild && model.proxy) throw new ConfigError(`${key}.model`, "a proxy cannot stand behind another");
  try {
    const entry = await readAs(model, completed, key, baseDir);
    return warnings?.length ? { ...entry, warnings } : entry;
  } catch (error) {
    throw error instanceof ConfigError
      ? error
      : new ConfigError(`${key}.model`, `${model.name} is faulty: ${messageOf(error)}`);
  }
}
