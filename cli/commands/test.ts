import { didYouMean } from "../../base/nearest.ts";
import { DEFAULT_TEST_SECONDS, MAX_TEST_SECONDS, TEST_PATTERNS } from "../../machines/test-pattern.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { askGateway, GATEWAY_HELP } from "../control/client.ts";
import { show } from "../controller/output.ts";

const WORDS: readonly string[] = [...TEST_PATTERNS, "off"];

const FLAGS = {
  config: { type: "string", short: "c" },
  universe: { type: "string", short: "u" },
  seconds: { type: "string" },
  json: { type: "boolean" },
} as const;

function numberOf(flag: string, typed: string | undefined): number | undefined {
  if (typed === undefined) return undefined;
  if (!/^\d+(\.\d+)?$/.test(typed)) throw new UsageError(`--${flag} takes a number, not "${typed}"`);
  return Number(typed);
}

/** Other commands name the responder first, so either order is taken. */
function patternAndStrip([first = "", second]: string[]): { pattern: string; fixture: string | undefined } {
  if (WORDS.includes(first.toLowerCase())) return { pattern: first.toLowerCase(), fixture: second };
  if (second && WORDS.includes(second.toLowerCase())) return { pattern: second.toLowerCase(), fixture: first };
  const typed = first.includes(":") ? (second ?? "") : first;
  const problem = typed ? `"${typed}" is not a pattern.${didYouMean(typed, WORDS)}` : "a pattern is needed.";
  throw new UsageError(`${problem} The patterns are ${WORDS.join(", ")}`);
}

export const command: Command = {
  help: `Usage: footlight test [PATTERN [STRIP]] [flags]

Shows a test pattern on a gateway that runs on this machine, in place of the console's levels. STRIP is a UID or a
label; without it or --universe, every strip shows the pattern. With no PATTERN, lists the tests that are on.

Patterns:
  red, green, blue, white
  order              one red pixel, two green, three blue, and four white on an RGBW strip
  count              the first pixel green, every 10th red, every 100th blue
  chase              a white pixel that runs from the first to the last
  all                each of those in turn
  off                ends the test; without STRIP or --universe, all of them

Flags:
  -u, --universe N   tests a universe, as RGB pixels from slot 1, whatever is patched to it
  --seconds N        how long it lasts (default ${DEFAULT_TEST_SECONDS}, at most ${MAX_TEST_SECONDS})
${GATEWAY_HELP}
  --json             for scripts

Examples:
  footlight test order
  footlight test chase 7ff0:00000001 --seconds 10
  footlight test white --universe 2`,

  async run(args) {
    const { values, positionals } = parseFlags(args, FLAGS, 2);
    const [universe, seconds] = [numberOf("universe", values.universe), numberOf("seconds", values.seconds)];
    const isOrder = positionals.length > 0 || universe !== undefined || seconds !== undefined;
    const tests = isOrder
      ? await askGateway(values.config, "test", { ...patternAndStrip(positionals), universe, seconds })
      : await askGateway(values.config, "tests");
    const rows = tests.map(({ fixture, label, universe, pattern, seconds }) => [
      fixture ?? `universe ${universe}`,
      label,
      pattern,
      `${seconds} s`,
    ]);
    const table = rows.length > 0 ? [["TESTING", "LABEL", "PATTERN", "FOR"], ...rows] : [["No test pattern is on."]];
    return show(values.json, tests, table);
  },
};
