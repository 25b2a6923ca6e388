import * as v from "valibot";
import { SlicePacer } from "../base/slices.ts";
import type { Model } from "../models/api/model.ts";
import { option } from "../models/api/option.ts";
import type { ShowFixture } from "../protocol/mvr/show.ts";
import type { Uid } from "../protocol/rdm/uid.ts";
import type { Drawing } from "./imports/drawing.ts";
import { modelFiles } from "./imports/models.ts";
import { MAX_CUES, MAX_IMPORTS, MAX_INPUTS, MAX_OUTPUTS, MAX_TRIGGERS } from "./limits.ts";
import { namesItsPlace, patchDdpStrips } from "./plan/ddp-map.ts";
import { checkDevices, portWarnings } from "./plan/device-check.ts";
import { checkOutputs } from "./plan/output-check.ts";
import { checkLoops } from "./plan/output-loops.ts";
import { checkRig } from "./plan/rig-check.ts";
import { allEntries, type ResponderEntry } from "./plan/rig-plan.ts";
import { placeSegments } from "./plan/strips.ts";
import { ConfigProblems } from "./reading/problems.ts";
import { isTable, validate } from "./reading/validate.ts";
import { naming } from "./sections/common.ts";
import { cueSection, withInputUids } from "./sections/cue.ts";
import { ddpSection } from "./sections/ddp.ts";
import { hostSection } from "./sections/host.ts";
import { importSection } from "./sections/import.ts";
import { type InputConfig, inputSection, nameInput } from "./sections/input.ts";
import { mergeSection } from "./sections/merge.ts";
import { monitorSection, monitorWarnings } from "./sections/monitor.ts";
import { networkSection } from "./sections/network.ts";
import { olaSection, olaWarnings } from "./sections/ola.ts";
import { oscSection } from "./sections/osc.ts";
import { type OutputConfig, outputSection } from "./sections/output.ts";
import { playbackSection } from "./sections/playback.ts";
import { llrpSection, rdmnetSection } from "./sections/rdmnet.ts";
import { readResponder } from "./sections/responder.ts";
import { sacnSection } from "./sections/sacn.ts";
import { refuseShows, triggerSection } from "./sections/trigger.ts";
import { usbProSection } from "./sections/usbpro.ts";
import { tokenWarnings, webSection } from "./sections/web.ts";

const { optional } = option;

const gatewaySection = option.table("The gateway itself.", {
  name: optional(option.text("The name that consoles show."), "Footlight"),
  state: optional(
    naming(
      "by-hand",
      option.path(
        "The file that keeps what consoles set by RDM. Those settings win over the config's. By default it is beside the config file, and named after it.",
      ),
    ),
  ),
});

export const configSchema = option.table("A Footlight config file.", {
  gateway: optional(gatewaySection, {}),
  network: optional(networkSection, {}),
  merge: optional(mergeSection, {}),
  sacn: optional(sacnSection),
  ddp: optional(ddpSection),
  osc: optional(oscSection),
  ola: optional(olaSection),
  llrp: optional(llrpSection),
  rdmnet: optional(rdmnetSection),
  host: optional(hostSection),
  usbpro: optional(usbProSection),
  web: optional(webSection),
  monitor: optional(monitorSection),
  playback: optional(playbackSection),
  // Each is checked once its model, which adds keys of its own, is known.
  responder: optional(v.array(v.unknown(), "tables headed [[responder]], in double brackets"), []),
  import: optional(option.list("Shows whose fixtures join the rig.", importSection, { max: MAX_IMPORTS }), []),
  input: optional(option.list("DMX cables that bring levels in.", inputSection, { max: MAX_INPUTS }), []),
  output: optional(option.list("Where universes leave the gateway.", outputSection, { max: MAX_OUTPUTS }), []),
  cue: optional(option.list("What edges on contact inputs do.", cueSection, { max: MAX_CUES }), []),
  trigger: optional(option.list("Slots that start and release shows.", triggerSection, { max: MAX_TRIGGERS }), []),
});

/** A config that has passed every check that needs no device or socket. */
export type Config = Omit<v.InferOutput<typeof configSchema>, "input" | "output" | "responder"> & {
  baseDir: string;
  responders: ResponderEntry[];
  input: InputConfig[];
  output: OutputConfig[];
  modelFiles: ReadonlyMap<Model, string>;
  /** What `monitor.drawing` names. */
  drawing?: Drawing;
  /** The fixtures of `[[import]]`, as drawn. They are kept apart from `responders`, so that moving one restarts nothing. */
  imported?: ReadonlyMap<Uid, ShowFixture>;
  /** What is amiss in it, or in the GDTF, MVR and clone files that it names, and does not stop it from running. */
  warnings: readonly string[];
};

/** The sections that have no error of their own, so that the checks across sections can still be made. */
function soundSections(input: unknown): object {
  const sections = Object.entries(configSchema.entries).flatMap(([name, schema]) =>
    isTable(input) && v.safeParse(schema, input[name], { abortEarly: true }).success ? [[name, input[name]]] : [],
  );
  return Object.fromEntries(sections);
}

/** Relative paths start at `baseDir`. Throws a ConfigError that holds everything wrong. */
export async function checkConfig(input: unknown, baseDir: string): Promise<Config> {
  // The tables are left out here, where nothing is sliced, and checked one by one below.
  const tables: unknown[] = isTable(input) && Array.isArray(input.responder) ? input.responder : [];
  const rest =
    isTable(input) && tables.length > 0 ? { ...input, responder: [], cue: withInputUids(input.cue, tables) } : input;
  const problems = new ConfigProblems();
  const { responder: _, ...sections } =
    problems.attempt(() => validate(configSchema, rest, "", baseDir)) ??
    validate(configSchema, soundSections(rest), "", baseDir);
  const output = problems.attempt(() => checkOutputs(sections)) ?? [];
  problems.attempt(() => checkLoops(output, sections));
  await checkDevices(sections).catch(problems.add);
  if (isTable(input) && !input.playback)
    for (const name of ["cue", "trigger"] as const) problems.attempt(() => refuseShows(name, sections[name]));
  const responders: ResponderEntry[] = [];
  const files = new Map<Model, string>();
  const unpatched = new Set<ResponderEntry>();
  const ofModels = new Set<string>();
  const pacer = new SlicePacer();
  for (const [index, table] of tables.entries()) {
    if (pacer.isDue()) await pacer.pause();
    const entry = await readResponder(table, `responder[${index}]`, baseDir).catch(problems.add);
    if (!entry) continue;
    responders.push(entry);
    for (const warning of allEntries([entry]).flatMap(({ warnings = [] }) => warnings)) ofModels.add(warning);
    if (sections.ddp && !namesItsPlace(table)) unpatched.add(entry);
    for (const [model, path] of modelFiles([entry], [table])) files.set(model, path);
  }
  await placeSegments(responders).catch(problems.add);
  if (sections.ddp) await patchDdpStrips(responders, unpatched, output).catch(problems.add);
  const warnings = [
    ...tokenWarnings(sections.web),
    ...olaWarnings(sections.ola, sections.network),
    ...monitorWarnings(sections.monitor, output),
    ...portWarnings(output),
    ...ofModels,
  ];
  let imported: Config["imported"];
  if (sections.import.length > 0) {
    const { importShows } = await import("./imports/import-show.ts");
    imported = await importShows(sections.import, responders, warnings).catch(problems.add);
  }
  let drawing: Drawing | undefined;
  if (sections.monitor?.drawing !== undefined) {
    const { drawing: path, universe_offset: offset } = sections.monitor;
    const { readDrawing } = await import("./imports/drawing.ts");
    drawing = await readDrawing(path, offset, output, warnings).catch(problems.add);
  }
  await checkRig(responders).catch(problems.add);
  problems.throwAny();
  return {
    ...sections,
    input: sections.input.map(nameInput),
    output,
    baseDir,
    responders,
    modelFiles: files,
    warnings,
    ...(drawing && { drawing }),
    ...(imported && { imported }),
  };
}
