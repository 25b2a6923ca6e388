// A report as JUnit XML, and as one HTML file with no script and no link to anything else.
import { printable } from "../../base/text.ts";
import type { Verdict } from "../../controller/verify/types.ts";
import { evidenceLines, isFinding, type Report, type ReportedCheck, STOPPED, summaryText } from "./report.ts";

/** XML cannot hold control characters, lone surrogates, U+FFFE or U+FFFF, even as references. */
const escaped = (text: string) => Bun.escapeHTML(printable(text.toWellFormed()).replace(/[\ufffe\uffff]/g, "\ufffd"));

const escapedLines = (lines: readonly string[]) => lines.map(escaped).join("\n");

function testCase(check: ReportedCheck): string {
  const { id, title, verdict, message } = check;
  const details = escapedLines([title, message, ...evidenceLines(check)]);
  const body: Record<Verdict, string> = {
    pass: "",
    fail: `<failure message="${escaped(message)}">${details}</failure>`,
    warning: `<system-out>warning: ${details}</system-out>`,
    skipped: `<skipped message="${escaped(message)}"/>`,
    unknown: `<skipped message="unknown: ${escaped(message)}"/>`,
  };
  return `<testcase classname="${escaped(id.replace(/\..*/, ""))}" name="${escaped(id)}">${body[verdict]}</testcase>`;
}

/** A run that ended early has an error, so that its skipped checks do not pass for success. */
export function junitReport({ uid, checks, summary, seconds, startedAt, stopped, note }: Report): string {
  const errors = stopped
    ? [`<testcase classname="run" name="run"><error message="${STOPPED[stopped]}"/></testcase>`]
    : [];
  const counts = `tests="${checks.length + errors.length}" failures="${summary.fail}" errors="${errors.length}"`;
  const skipped = summary.skipped + summary.unknown;
  return `<?xml version="1.0" encoding="UTF-8"?>
<testsuites ${counts}>
  <testsuite name="footlight verify ${uid}" ${counts} skipped="${skipped}" time="${seconds}" timestamp="${startedAt.slice(0, 19)}">
    ${[...checks.map(testCase), ...errors].join("\n    ")}
    <system-out>${note}</system-out>
  </testsuite>
</testsuites>
`;
}

const STYLE = `
:root { color-scheme: light dark; --line: #8885; --fail: light-dark(#b3261e, #ff8a80);
  --warning: light-dark(#8a5a00, #ffcc66); --pass: light-dark(#1b6e2d, #7bd88f); --other: light-dark(#5c5c5c, #aaa) }
body { font: 16px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere;
  font-variant-ligatures: none }
h3 { margin: 0; font-size: 1rem }
pre { white-space: pre-wrap; background: #8882; padding: .6rem; margin: 0; font-size: .85rem }
article { border-left: 4px solid; padding: .2rem 0 .2rem 1rem; margin: 1.2rem 0 }
article p, article pre, article code { color: CanvasText } article p { margin: .4rem 0 }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .35rem .8rem .35rem 0; border-top: 1px solid var(--line) }
td:not(:last-child), th { overflow-wrap: normal } td code { white-space: nowrap } small { display: block; color: var(--other) }
.fail { color: var(--fail) } .warning { color: var(--warning) } .pass { color: var(--pass) }
.skipped, .unknown { color: var(--other) }`;

function finding(check: ReportedCheck): string {
  const { id, verdict, message } = check;
  return `<article class="${verdict}"><h3>${verdict === "fail" ? "Failed" : "Warning"}: <code>${escaped(id)}</code></h3>
<p>${escaped(message)}</p><pre>${escapedLines(evidenceLines(check))}</pre></article>`;
}

function row(check: ReportedCheck): string {
  const { id, title, verdict, message } = check;
  const reason = message && !isFinding(check) ? `<small>${escaped(message)}</small>` : "";
  return `<tr><td class="${verdict}">${verdict}</td><td><code>${escaped(id)}</code></td><td>${escaped(title)}${reason}</td></tr>`;
}

export function htmlReport(report: Report): string {
  const { uid, route, command, version, startedAt, stopped, note, checks } = report;
  const findings = ["fail", "warning"].flatMap((wanted) => checks.filter(({ verdict }) => verdict === wanted));
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>RDM test of ${uid}</title>
<style>${STYLE}</style>
<h1>RDM test of ${uid}</h1>
<p><strong>${summaryText(report)}</strong></p>
${stopped ? `<p class="fail">${STOPPED[stopped]}</p>` : ""}
<p>Footlight ${version}, over ${escaped(route)}, at ${startedAt.slice(0, 19).replace("T", " ")} UTC. ${note}</p>
<pre>${escaped(command)}</pre>
<h2>Findings</h2>
${findings.map(finding).join("\n") || "<p>There are none.</p>"}
<h2>All checks</h2>
<table>
<tr><th>Verdict</th><th>Check</th><th>Rule</th></tr>
${checks.map(row).join("\n")}
</table>
</html>
`;
}
