// What a run of `footlight verify` found, and its form for a terminal. The JSON is this object.
import { plural, printable } from "../../base/text.ts";
import type { CheckResult, Verdict, VerifyRun } from "../../controller/verify/types.ts";

export const NOT_A_CERTIFICATION = "This is a test, not a certification.";

export interface ReportedCheck extends CheckResult {
  /** For a finding: the command that shows it again. */
  repeat?: string;
}

export interface Report {
  uid: string;
  route: string;
  /** The command that made the report. */
  command: string;
  version: string;
  startedAt: string;
  seconds: number;
  requests: number;
  /** Why the run ended early, if it did. */
  stopped?: VerifyRun["stopped"];
  summary: Record<Verdict, number>;
  note: string;
  checks: ReportedCheck[];
}

export function countVerdicts(checks: readonly CheckResult[]): Report["summary"] {
  const counts = { pass: 0, fail: 0, warning: 0, skipped: 0, unknown: 0 };
  for (const { verdict } of checks) counts[verdict]++;
  return counts;
}

export const isFinding = ({ verdict }: CheckResult): boolean => verdict === "fail" || verdict === "warning";

export const STOPPED: Record<NonNullable<Report["stopped"]>, string> = {
  aborted: "The run was interrupted, so not every check was made.",
  "no-answer": "No answer came from the fixture, so not every check was made.",
  "out-of-time": "The run reached its time limit, so not every check was made.",
};

export function summaryText({ summary, checks, requests, seconds }: Report): string {
  const { pass, fail, warning, skipped, unknown } = summary;
  const waived = checks.filter((check) => check.waived).length;
  const verdicts = `${pass} passed, ${fail} failed, ${plural(warning, "warning")}, ${unknown} unknown, ${skipped} skipped`;
  return `${verdicts}${waived > 0 ? ` (${waived} waived)` : ""}; ${plural(requests, "request")} in ${seconds.toFixed(1)} s.`;
}

/** A finding's bytes and command, a line each. The fixture's text is not yet escaped. */
export function evidenceLines({ exchanges, repeat }: ReportedCheck): string[] {
  const bytes = exchanges.flatMap(({ sent, received }) => [`sent      ${sent}`, `received  ${received}`]);
  return [...bytes, ...(repeat ? [`repeat    ${repeat}`] : [])];
}

/** The findings and a summary. With `all`, the other checks too. */
export function terminalReport(report: Report, all = false): string {
  const lines = report.checks.flatMap((check) => {
    const heading = `${check.verdict.toUpperCase().padEnd(8)} ${check.id}`;
    // An outage that may have been the gateway's is no finding, but it is worth knowing.
    const isShown = all || (check.id === "fixture.keeps-running" && check.verdict === "unknown");
    if (!isFinding(check)) return isShown ? [check.message ? `${heading}: ${check.message}` : heading] : [];
    return [heading, ...[check.message, ...evidenceLines(check)].map((line) => `  ${line}`), ""];
  });
  const { unknown, skipped } = report.summary;
  return [
    ...lines,
    ...(report.stopped ? [STOPPED[report.stopped]] : []),
    `${report.uid}: ${summaryText(report)}`,
    ...(unknown + skipped > 0 && !all ? ["Add --verbose to see why checks were skipped or unknown."] : []),
    report.note,
  ]
    .map(printable)
    .join("\n");
}
