import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { messageOf } from "../base/error.ts";
import { didYouMean } from "../base/nearest.ts";
import { asMarkdown, describeMachine, judge, type Outcome } from "./report.ts";
import { type Bench, ensure, type Scenario } from "./scenario.ts";
import { broadcast } from "./scenarios/broadcast.ts";
import { compare } from "./scenarios/compare.ts";
import { ddp } from "./scenarios/ddp.ts";
import { discovery } from "./scenarios/discovery.ts";
import { flood } from "./scenarios/flood.ts";
import { idle } from "./scenarios/idle.ts";
import { input } from "./scenarios/input.ts";
import { isolation } from "./scenarios/isolation.ts";
import { latency } from "./scenarios/latency.ts";
import { monitor } from "./scenarios/monitor.ts";
import { mvr } from "./scenarios/mvr.ts";
import { ola } from "./scenarios/ola.ts";
import { fseq, playback, record } from "./scenarios/playback.ts";
import { rdm } from "./scenarios/rdm.ts";
import { rdmnet } from "./scenarios/rdmnet.ts";
import { route } from "./scenarios/route.ts";
import { scale } from "./scenarios/scale.ts";
import { soak } from "./scenarios/soak.ts";
import { spi } from "./scenarios/spi.ts";
import { stalls } from "./scenarios/stalls.ts";
import { startup } from "./scenarios/startup.ts";
import { universes } from "./scenarios/universes.ts";
import { usbpro } from "./scenarios/usbpro.ts";
import { verify } from "./scenarios/verify.ts";
import { buildStage } from "./stage.ts";

const SCENARIOS = new Map(
  Object.entries({
    rdm,
    latency,
    scale,
    spi,
    usbpro,
    ola,
    input,
    monitor,
    verify,
    isolation,
    universes,
    ddp,
    route,
    record,
    playback,
    fseq,
    startup,
    mvr,
    compare,
    broadcast,
    stalls,
    flood,
    discovery,
    rdmnet,
    idle,
    soak,
  }),
);

const HELP = `Usage: bun bench/main.ts [SCENARIO...] [options]

Measures Footlight beside olad and a bare echo, in network namespaces. Needs root.

${[...SCENARIOS].map(([name, { about }]) => `  ${name.padEnd(11)}${about}`).join("\n")}

  --quick           one short round, for tuning
  --rounds N        so many rounds of each scenario
  --soak-seconds N  how long the soak lasts (default 600, or 30 with --quick)
  --show-seconds N  how long record and playback last (default 600, or 10 with --quick); fseq plays for a tenth
  --profile DIR     runs Footlight with Bun's CPU profiler, and leaves the profiles there
  --json            prints JSON in place of Markdown`;

function wholeNumber(flag: string, typed: string | undefined, least: number): number | undefined {
  if (typed === undefined) return undefined;
  ensure(/^\d+$/.test(typed) && Number(typed) >= least, `--${flag} takes a whole number from ${least}, not "${typed}"`);
  return Number(typed);
}

function choose(names: string[]): [string, Scenario][] {
  if (names.length === 0) return [...SCENARIOS].filter(([, { byNameOnly }]) => !byNameOnly);
  return names.map((name) => {
    const scenario = SCENARIOS.get(name);
    ensure(scenario, `"${name}" is not a scenario.${didYouMean(name, [...SCENARIOS.keys()])}`);
    return [name, scenario];
  });
}

/** When cleaning up after a failure fails too, both are told. */
const explain = (error: unknown): string =>
  error instanceof SuppressedError ? `${explain(error.suppressed)}\n${explain(error.error)}` : messageOf(error);

async function play(scenario: Scenario, bench: Bench): Promise<Outcome> {
  const started = performance.now();
  const result = await scenario.run(bench).then(
    (rows) => ({ rows: rows.map(judge) }),
    (error) => ({ rows: [], error: explain(error) }),
  );
  const seconds = Math.round((performance.now() - started) / 1000);
  console.error(`${bench.name}: ${"error" in result ? "failed after " : ""}${seconds} s`);
  return { scenario: bench.name, seconds, ...result };
}

async function main(args: string[]): Promise<number> {
  const [flag, value] = [{ type: "boolean", default: false }, { type: "string" }] as const;
  const options = {
    help: flag,
    quick: flag,
    json: flag,
    rounds: value,
    "soak-seconds": value,
    "show-seconds": value,
    profile: value,
  };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) {
    console.log(HELP);
    return 0;
  }
  const chosen = choose(positionals);
  const settings = {
    quick: values.quick,
    rounds: wholeNumber("rounds", values.rounds, 1),
    soakSeconds: wholeNumber("soak-seconds", values["soak-seconds"], 10) ?? (values.quick ? 30 : 600),
    showSeconds: wholeNumber("show-seconds", values["show-seconds"], 3) ?? (values.quick ? 10 : 600),
    profile: values.profile === undefined ? undefined : resolve(values.profile),
  };
  ensure(process.getuid?.() === 0, "network namespaces need root");
  for (const tool of ["ip", "ss", "cc", "olad"]) ensure(Bun.which(tool), `${tool} is not installed`);
  if (settings.profile) mkdirSync(settings.profile, { recursive: true });

  const stage = await buildStage();
  const outcomes: Outcome[] = [];
  for (const [name, scenario] of chosen) outcomes.push(await play(scenario, { ...stage, ...settings, name }));
  const report = { machine: await describeMachine(), command: ["bun bench/main.ts", ...args].join(" "), outcomes };
  await Bun.write(Bun.stdout, `${values.json ? JSON.stringify(report, null, 2) : asMarkdown(report)}\n`);
  return outcomes.some(({ error }) => error !== undefined) ? 1 : 0;
}

process.exit(
  await main(process.argv.slice(2)).catch((error) => {
    console.error(`bench: ${explain(error)}`);
    return 2;
  }),
);
