// Runs the checks in their order, and gives each its verdict.
import type { Uid } from "../../protocol/rdm/uid.ts";
import { CHECKS } from "./checks/index.ts";
import { ifUsable } from "./device.ts";
import { Stopped } from "./sender.ts";
import { type Check, MUTE, Tester } from "./tester.ts";
import type { CheckInfo, CheckResult, VerifyOptions, VerifyRun, Wire, WireAbilities } from "./types.ts";

type Excuse = Pick<CheckResult, "verdict" | "message">;

const LINK_LIMITS: Record<keyof WireAbilities, string> = {
  discovery: "carries no discovery",
  broadcasts: "carries no broadcasts",
  damagedFrames: "carries no damaged frames",
  silence: "cannot tell silence from a lost answer",
  ownLine: "cannot tell a fixture that has stopped from a gateway that has lost its line",
  headerFields: "may change header fields",
  exactAnswers: "does not pass on an answer's exact bytes",
  joinsOverflow: "joins ACK_OVERFLOW parts by itself",
  followsTimers: "follows ACK_TIMER by itself",
};

const ENDINGS: Record<Stopped["why"], string> = {
  aborted: "The run was stopped before this check ended.",
  "no-answer": "The fixture had stopped answering.",
  "out-of-time": "The run had reached its limit of time or requests.",
};

/** Every check, in the order in which they run. */
export const listChecks = (): CheckInfo[] => CHECKS.map(({ id, title, needs = {} }) => ({ id, title, needs }));

const isNamed = (id: string, name: string) => id === name || id.startsWith(`${name}.`);

const named = (names: readonly string[]) => CHECKS.filter(({ id }) => names.some((name) => isNamed(id, name)));

/** Why the check cannot run, if it cannot. */
function excuseFor({ needs = {}, link = [], hiddenBy, after = [] }: Check, tester: Tester): Excuse | undefined {
  const { options, guard, wire, findings } = tester;
  const lacking = [
    needs.write && !options.write && "--write",
    needs.alone && !options.alone && "--alone",
    needs.risk && !guard.allows(needs.risk) && `"${needs.risk}" to be named`,
  ].filter(Boolean);
  if (lacking.length > 0) return { verdict: "skipped", message: `It needs ${lacking.join(" and ")}.` };
  const limit = link.find((ability) => !wire.can[ability]) ?? (hiddenBy && wire.can[hiddenBy] ? hiddenBy : undefined);
  if (limit) return { verdict: "unknown", message: `The link ${LINK_LIMITS[limit]}.` };
  const failed = after.find((id) => findings.hasFailed(id));
  return failed ? { verdict: "skipped", message: `It rests on ${failed}, which failed.` } : undefined;
}

async function runOne({ id, run, onDevices, onKinds }: Check, tester: Tester): Promise<void> {
  tester.current = id;
  if (run) await tester.each([tester], run);
  const onDevice = onDevices ?? onKinds;
  if (!onDevice) return;
  const sample = await tester.sample();
  const devices = sample.filter((_, index) => onDevices || index === 0 || index === sample.length - 1);
  await tester.each(devices, (device) => onDevice(tester, device));
}

/** Checks one fixture. It rejects only for a lost link, or a `beforeFirstSet` that rejects. */
export async function runChecks(wire: Wire, uid: Uid, options: VerifyOptions = {}): Promise<VerifyRun> {
  const chosen = options.only?.length ? named(options.only) : CHECKS;
  const waived = named(options.waive ?? []);
  // A check that watches all answers needs the others' requests. The first and last checks are part of any run.
  const isWatched = chosen.some(({ watches }) => watches);
  const due = CHECKS.filter(
    (check, index) => isWatched || chosen.includes(check) || index === 0 || index === CHECKS.length - 1,
  );
  const tester = new Tester(wire, uid, options);
  tester.beforeFirstSet = async () => {
    const touched = await tester.touched();
    await tester.lookForRestart();
    await options.beforeFirstSet?.(touched);
    // The hook may have run a discovery.
    if (tester.isLeftMuted) await ifUsable(tester.ask(MUTE));
  };
  const excuses = new Map<Check, Excuse | undefined>();
  let stopped: VerifyRun["stopped"];
  try {
    for (const [done, check] of due.entries()) {
      options.onProgress?.({ id: check.id, done, total: due.length, requests: tester.requests });
      const excuse = excuseFor(check, tester);
      if (!excuse) await runOne(check, tester);
      excuses.set(check, excuse);
    }
  } catch (error) {
    if (!(error instanceof Stopped)) {
      await tester.finish().catch(() => {});
      throw error;
    }
    stopped = error.why;
    if (stopped === "out-of-time" && tester.last)
      tester.findings.judge(
        "fixture.keeps-running",
        false,
        tester.last,
        "the run then reached its limit of time or requests",
      );
  }
  await tester.finish();

  const resultOf = (check: Check): CheckResult => {
    const { id, title, watches } = check;
    const found = tester.findings.resultOf(id);
    const { verdict } = found;
    const isFinding = verdict === "fail" || verdict === "warning";
    const isCut = stopped && !excuses.has(check) && !isFinding && !(watches && verdict !== "skipped");
    const cut = isCut ? ({ verdict: "skipped", message: ENDINGS[stopped as Stopped["why"]] } as const) : undefined;
    const excuse = excuses.has(check) ? excuses.get(check) : (cut ?? excuseFor({ ...check, after: [] }, tester));
    if (excuse) return { id, title, ...excuse, exchanges: [] };
    return { id, title, ...found, ...(isFinding && waived.includes(check) && { verdict: "skipped", waived: verdict }) };
  };
  // Why a run ended early is always told.
  const isCause = ({ id }: Check) =>
    stopped &&
    ["device.answers", "header.frame", "fixture.keeps-running"].includes(id) &&
    ["fail", "unknown"].includes(tester.findings.resultOf(id).verdict);
  const checks = CHECKS.filter((check) => chosen.includes(check) || isCause(check)).map(resultOf);
  return { checks, requests: tester.requests, ...(stopped && { stopped }) };
}
