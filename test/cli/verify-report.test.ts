import { expect, test } from "bun:test";
import { countVerdicts, terminalReport } from "../../cli/verify/report.ts";
import { htmlReport, junitReport } from "../../cli/verify/report-files.ts";

const TEXT = '<img src=x> "&\0\x1b[2J\n\uffff\udc80';
const exchanges = [{ sent: "cc01", received: "silence" }];
const checks = ["pass", "fail", "warning", "skipped", "unknown"].map((verdict) => ({
  id: `group.${verdict}`,
  title: "A rule.",
  verdict,
  message: TEXT,
  exchanges,
  repeat: TEXT,
}));
const about = {
  uid: "7ff0:00000001",
  route: TEXT,
  command: TEXT,
  startedAt: "2026-01-01T00:00:00Z",
  seconds: 1,
  requests: 2,
};
const report = { ...about, note: "", stopped: "aborted", checks, summary: countVerdicts(checks) };

test("a fixture's text stays text in the terminal, XML and HTML", () => {
  for (const text of [terminalReport(report, true), junitReport(report), htmlReport(report)])
    expect(text).toContain("\\u0000\\u001b[2J\\u000a");
  for (const markup of [junitReport(report), htmlReport(report)]) {
    expect(markup).not.toMatch(/<img|"&\\|\uffff|[^\n\P{Cc}]/u);
    expect(markup.isWellFormed()).toBe(true);
  }
});

test("JUnit counts unknown as skipped, and a run that ended early as an error", () => {
  const xml = junitReport(report);
  expect(xml).toContain('tests="6" failures="1" errors="1" skipped="2"');
  expect(xml.match(/<(failure|skipped|error)\b/g)).toEqual(["<failure", "<skipped", "<skipped", "<error"]);
});

test("the terminal tells of an outage that may have been the gateway's, without --verbose", () => {
  const outage = { id: "fixture.keeps-running", verdict: "unknown", message: "Nothing came.", exchanges: [] };
  expect(terminalReport({ ...report, checks: [outage] })).toStartWith("UNKNOWN  fixture.keeps-running: Nothing came.");
});
