import type { GatewayStatus } from "../../actors/runtime/reports.ts";
import { plural, printable } from "../../base/text.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { askGateway, GATEWAY_FLAGS, GATEWAY_HELP, SERVICE_CONFIG } from "../control/client.ts";
import { playingRows } from "../control/playback.ts";
import { formatTable, type Row, show } from "../controller/output.ts";

const MAX_ROWS = 40;
const MAX_NAMED_UNIVERSES = 8;

/** Nothing at all if there are no rows and no word for that. */
function section(title: string, rows: readonly Row[], none?: string): string[] {
  if (rows.length === 0) return none ? [`${title}: ${none}`] : [];
  const more = rows.length > MAX_ROWS ? [`and ${rows.length - MAX_ROWS} more; --json lists all`] : [];
  const lines = [...formatTable(rows.slice(0, MAX_ROWS)).split("\n"), ...more];
  return [`${title}:`, ...lines.map((line) => `  ${line}`)];
}

function nameUniverses(universes: readonly number[]): string {
  if (universes.length === 0) return "-";
  const more = universes.length - MAX_NAMED_UNIVERSES;
  const named = universes.slice(0, MAX_NAMED_UNIVERSES).join(", ");
  return `universe${universes.length > 1 ? "s" : ""} ${named}${more > 0 ? ` and ${more} more` : ""}`;
}

/** Every finding has its line, however many there are: each is a job for someone. */
function describeRig({ rig, findings = [] }: GatewayStatus): string[] {
  if (!rig) return [];
  if (!rig.fixtures) return ["Rig: not watched. Add [monitor] to the config to be told of its clashes and faults"];
  const { found, "being-read": beingRead, present, doubtful } = rig.fixtures;
  const counts = [`${plural(present, "fixture")} present`];
  if (found + beingRead > 0) counts.push(`${found + beingRead} being read`);
  if (doubtful > 0) counts.push(`${doubtful} not answering`);
  if (rig.unsearchedLines) counts.push(`${plural(rig.unsearchedLines, "line")} not searched`);
  const total = Object.values(rig.findings ?? {}).reduce((sum, count) => sum + count, 0);
  const more = total > findings.length ? [`and ${total - findings.length} more`] : [];
  return [
    `Rig: watched, ${counts.join(", ")}`,
    total > 0 ? "Findings:" : `Findings: none${found + beingRead > 0 || rig.unsearchedLines ? " so far" : ""}`,
    ...[...findings.map(({ text }) => text), ...more].map((line) => `  ${printable(line)}`),
  ];
}

function describe(status: GatewayStatus, config: string): string[] {
  const { name, version, responders, refusedReload, advice = [], findings = [] } = status;
  const outputs = status.outputs.map(({ universe, name, state, frames, problem, detail }) => [
    `universe ${universe}`,
    name,
    state,
    `${frames} frames`,
    problem ?? detail,
  ]);
  // A gateway of an earlier release tells of no inputs.
  const inputs = (status.inputs ?? []).map((input) => [
    `universe ${input.universe}`,
    input.name,
    input.state,
    `${input.frames} frames, ${input.damaged} damaged, ${input.otherStartCodes} with other start codes`,
    input.problem ?? input.detail,
  ]);
  const sources = status.sources.map(({ universe, name, priority, rate }) => [
    `universe ${universe}`,
    name,
    `priority ${priority}`,
    `${Math.round(rate)} packets/s`,
  ]);
  const ignored = status.ignored.map(({ universes, sender, reason, quietMs }) => [
    nameUniverses(universes),
    sender,
    reason,
    `last heard ${Math.round(quietMs / 1000)} s ago`,
  ]);
  const lines = (texts: string[] = []) => texts.map((text) => [text]);
  return [
    printable(`Footlight ${version}: ${name}, running ${config}`),
    ...section("Serving", lines([...status.serving, plural(responders, "responder")])),
    ...section("Inputs", inputs),
    ...section("Outputs", outputs),
    ...section("Sources", sources, "none on a patched universe"),
    ...(status.playback ? section("Playback", playingRows(status.playback), "nothing plays") : []),
    ...section("Heard but ignored", ignored),
    ...section("The last reload was refused, so the old config runs", lines(refusedReload?.split("\n"))),
    ...section(
      "Problems",
      lines(status.problems.map(({ component, problem }) => `${component}: ${problem}`)),
      refusedReload === undefined && advice.length + findings.length === 0 ? "none" : undefined,
    ),
    ...section("Levels are not arriving", lines(advice)),
    ...describeRig(status),
  ];
}

async function showLink(config: string | undefined): Promise<undefined> {
  const { signInLink } = await import("../control/sign-in-link.ts");
  console.log((await signInLink(config)).join("\n"));
}

export const command: Command = {
  help: `Usage: footlight status [[--config] FILE] [--json | --link]

Shows what a gateway on this machine serves, its inputs and outputs, who sends it levels (to unpatched universes too), what plays, its
problems, the likely cause when levels do not arrive, why its last reload was refused, and what the monitor
finds wrong with the real rig.

${GATEWAY_HELP}
  --json             for scripts
  --link             shows root the link and the QR code that sign a phone in to the page`,
  async run(args) {
    const { values, positionals } = parseFlags(args, { ...GATEWAY_FLAGS, link: { type: "boolean" } }, 1);
    const config = values.config ?? positionals[0];
    if (values.link && values.json) throw new UsageError("--link and --json cannot be used together");
    if (values.link) return showLink(config);
    const status = await askGateway(config, "status");
    if (values.json) return show(true, status, []);
    console.log(describe(status, status.config ?? "the demo").join("\n"));
    if (status.config !== SERVICE_CONFIG) return undefined;
    // With nothing set up, whoever asks at a terminal wants the page. A pipe or a file may be read by others.
    const isEmpty = status.responders === 0 && status.outputs.length === 0;
    const { web } = (await askGateway(config, "page").catch(() => undefined)) ?? {};
    if (web?.token === undefined) return undefined;
    if (isEmpty && process.stdout.isTTY && process.geteuid?.() === 0) return showLink(config);
    console.log("To sign in to the page, run: sudo footlight status --link");
    return undefined;
  },
};
