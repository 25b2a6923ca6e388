// The steps of a restore. All that can refuse a backup comes before the first file is replaced.
import { open, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { MemoryStore } from "../../actors/store/memory-store.ts";
import type { Change } from "../../actors/store/settings-store.ts";
import { ConfigError, errorCode, FootlightError, messageOf } from "../../base/error.ts";
import type { Failure } from "../../base/failures.ts";
import { errorsIn } from "../../config/reading/problems.ts";
import { becomeServiceFor } from "../../config/reading/service-user.ts";
import { lockFile } from "../../io/file-lock.ts";
import { Backup } from "../../protocol/backup/archive.ts";
import { CONFIG, FILES, STATE } from "../../protocol/backup/manifest.ts";
import type { Identity, PlanReport, RestoreReport } from "../../protocol/backup/report.ts";
import { askIfRunning } from "../control/client.ts";
import { catchInterrupts, tell } from "../rig/ask.ts";
import { parseExport } from "../state/export.ts";
import { withOwnIdentity } from "../state/identity.ts";
import { checkWithCode, checkWithoutCode } from "./config-check.ts";
import { responderTables } from "./named-files.ts";
import { findOwner } from "./owner.ts";
import { holdToPageRules } from "./page-rules.ts";
import { editedText, giveOwnToken, planRestore, type RestorePlan } from "./plan.ts";
import { describePlan } from "./report.ts";
import { Staging } from "./staging.ts";
import { exists, type Journal, stagingIn, swapBack, swapIn, undoUnfinishedRestore } from "./swap.ts";

/** A gateway may take two minutes to read a large show. */
const GATEWAY_LIMIT_MS = 180_000;

export interface RestoreOrder {
  file: string;
  configPath: string;
  /** Holds the backup to what the page may do. */
  dataOnly: boolean;
  /** Called once all has been checked that can be without running code. Undefined leaves everything as it is. */
  agree(report: PlanReport, signal: AbortSignal): Promise<Identity | undefined>;
}

async function openBackup(path: string, opened: AsyncDisposableStack): Promise<Backup> {
  const unreadable = (cause: string) => new FootlightError("file-unreadable", `it cannot be read: ${cause}`);
  const failed = (error: unknown) =>
    Promise.reject(unreadable(errorCode(error) === "ENOENT" ? "there is no such file" : messageOf(error)));
  if (!(await stat(path).catch(failed)).isFile()) throw unreadable("it is not a file");
  const handle = opened.use(await open(path).catch(failed));
  return Backup.open({
    size: (await handle.stat()).size,
    async read(at, length) {
      const bytes = new Uint8Array(length);
      return bytes.subarray(0, (await handle.read(bytes, 0, length, at).catch(failed)).bytesRead);
    },
  });
}

/** The staged config and state, for the same box or for a copy. This runs the model files. */
async function stageIdentity(
  plan: RestorePlan,
  staging: Staging,
  state: Change[],
  identity: Identity,
  keepsWeb: boolean,
) {
  if (identity === "copy" && !keepsWeb) giveOwnToken(plan);
  const text = editedText(plan);
  const config = await checkWithCode(text, plan.configPath, stagingIn(dirname(plan.configPath)));
  await staging.writeConfig(text);
  if (identity === "same") return staging.writeState(state);
  const { identities, settings } = await withOwnIdentity(config, new MemoryStore(), state);
  await staging.writeState([...identities, ...settings]);
  if (responderTables(plan.config.responder).some((table) => "uid" in table) || config.import.length > 0)
    plan.notes.push("UIDs that the config or an MVR file gives are the original's. On one network they must differ.");
}

/** A running gateway is stopped for the renames alone, so that it writes nothing into the restored files. */
async function swap({ configPath, statePath, moves }: RestorePlan, staging: Staging) {
  const home = dirname(configPath);
  const journal: Journal = { kept: `before-restore-${new Date().toISOString().replace(/[-:.]/g, "")}`, moves };
  const askGateway = (request: "stopForRestore" | "startAfterRestore") =>
    askIfRunning(configPath, request, undefined, GATEWAY_LIMIT_MS);
  const isRunning = (await askGateway("stopForRestore")) !== undefined;
  try {
    {
      using lock = (await exists(`${statePath}-lock`)) ? lockFile(`${statePath}-lock`) : new DisposableStack();
      if (!lock) throw new FootlightError("state-unwritable", `${statePath}: another gateway is using it`);
      await swapIn(home, journal, staging.makeFolder);
    }
    if (isRunning) await askGateway("startAfterRestore");
  } catch (error) {
    // A gateway that is only slow may yet start with the restored files, so they stay.
    if (error instanceof FootlightError && error.failure === "no-answer")
      throw new Unfinished(`The files are restored, but ${error.message}`);
    await swapBack(home, journal).catch((cause) => {
      throw new Unfinished(`${messageOf(error)}\nThe old files are not all back: ${messageOf(cause)}. Restore again`);
    });
    if (isRunning) await askGateway("startAfterRestore");
    throw error;
  }
  const kept: string[] = [];
  for (const path of new Set(moves.map(({ folder }) => join(folder, journal.kept))))
    if (await exists(path)) kept.push(path);
  return { kept, isRunning };
}

/** A failure after which the files are not as they were. */
class Unfinished extends FootlightError {
  constructor(message: string) {
    super("file-unwritable", message);
  }
}

async function carryOut({ file, configPath, dataOnly, agree }: RestoreOrder): Promise<RestoreReport> {
  await using opened = new AsyncDisposableStack();
  const backup = await openBackup(file, opened);
  // The backup is open by now, since the service's user may not read it.
  becomeServiceFor(configPath);
  if ((await undoUnfinishedRestore(configPath)) === "undone")
    tell("An earlier restore was cut short. The files from before it are back.");
  const plan = await planRestore(backup, configPath);
  await backup.verify();
  const state = parseExport(new TextDecoder().decode(await backup.bytesOf(STATE)), STATE);
  if (dataOnly) await holdToPageRules(plan);

  using interrupts = catchInterrupts({ isRepeatable: true });
  const { signal } = interrupts;
  await using staging = new Staging(plan, await findOwner(configPath, plan.statePath));
  const home = dirname(configPath);
  const unpacked = plan.moves.filter(({ entry }) => entry && entry !== CONFIG && entry !== STATE);
  const named = new Set(unpacked.filter(({ entry }) => entry?.startsWith(FILES)));
  await staging.claimFolders();
  for (const move of named) await staging.unpack(backup, move, signal);
  await checkWithoutCode(editedText(plan), configPath, stagingIn(home));
  const report = await describePlan(plan, backup.manifest);
  const identity = await agree(report, signal);
  if (!identity) return report;

  await stageIdentity(plan, staging, state, identity, dataOnly);
  for (const move of unpacked) if (!named.has(move)) await staging.unpack(backup, move, signal);
  await staging.handOver();
  if (signal.aborted) throw new FootlightError("file-unwritable", "the restore was interrupted");
  return { ...report, restored: { identity, ...(await swap(plan, staging)) } };
}

export function restore(order: RestoreOrder): Promise<RestoreReport> {
  return carryOut(order).catch((error) => {
    if (error instanceof Unfinished || !(error instanceof FootlightError || errorCode(error))) throw error;
    const problems =
      error instanceof ConfigError
        ? errorsIn(error).map(({ message }) => `its config: ${message}`)
        : [messageOf(error)];
    const failure = error instanceof FootlightError ? (error.failure as Failure) : "file-unwritable";
    throw new FootlightError(failure, `${order.file}: ${problems.join("\n")}\nNothing was changed.`, { cause: error });
  });
}
