// Backups from the page. The commands do the work, each in a process of its own: so none of it is on the dispatch
// thread, and a restore outlives this worker, which stops with the gateway.
import { open, readFile, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { disposable } from "../../../base/listeners.ts";
import { ownCommand } from "../../../base/worker-url.ts";
import { writeWholeFile } from "../../../io/write-file.ts";
import type { BackupStatus, Identity, PlanReport } from "../../../protocol/backup/report.ts";
import { HttpError } from "../auth.ts";
import { MAX_STREAMED_BYTES } from "../body.ts";
import { receive } from "./uploads.ts";

/** An upload that nobody has restored is deleted after this long. */
export const UPLOAD_KEPT_MS = 3_600_000;
/** A restore that has not reported in this time has been killed. A large one on an SD card needs longer. */
const restoreLimitMs = (bytes: number) => 600_000 + 1000 * (bytes / 2 ** 20);

const beside = (config: string, ending: string) => join(dirname(config), `.${basename(config)}.${ending}`);
const uploadOf = (config: string) => beside(config, "upload.zip");
const reportOf = (config: string) => beside(config, "restore.json");

const restoreCommand = (config: string, ...flags: string[]) =>
  ownCommand("restore", uploadOf(config), "--config", config, "--data-only", "--json", ...flags);

const linesOf = (stderr: string) => stderr.match(/\S.*/g)?.map((line) => line.replace(/^footlight: /, "")) ?? [];
const withoutUploadName = (refusal: string, config: string) => refusal.replace(`${uploadOf(config)}: `, "");

let isBusy = false;
let notes: string[] = [];
let checked: { id: string; timer: Timer } | undefined;

async function restoreStatus(config: string): Promise<BackupStatus["restore"]> {
  const text = await readFile(reportOf(config), "utf8").catch(() => undefined);
  if (text === undefined) return undefined;
  if (!text.endsWith("\n")) {
    const bytes = (await stat(uploadOf(config)).catch(() => undefined))?.size ?? 0;
    const isLate = Date.now() - (await stat(reportOf(config))).mtimeMs > restoreLimitMs(bytes);
    return isLate ? { refused: "The restore was cut short." } : { isUnderWay: true };
  }
  if (!isBusy && !checked) await rm(uploadOf(config), { force: true });
  const report = JSON.parse(text);
  return "refused" in report ? { refused: withoutUploadName(report.refused, config) } : report;
}

export const backupStatus = async (config: string): Promise<BackupStatus> => ({
  isBusy,
  notes,
  restore: await restoreStatus(config),
});

/** Each command is a process, so there is one at a time. */
async function takeTurn(config: string): Promise<Disposable> {
  const restore = await restoreStatus(config);
  if (isBusy || (restore && "isUnderWay" in restore)) throw new HttpError(429, "a backup or a restore is under way");
  isBusy = true;
  return disposable(() => {
    isBusy = false;
  });
}

export async function downloadBackup(config: string, { signal }: Request): Promise<Response> {
  const turn = await takeTurn(config);
  notes = [];
  const child = Bun.spawn(ownCommand("backup", "-", "--config", config), {
    stderr: "pipe",
    signal,
    killSignal: "SIGKILL",
  });
  const ended = Promise.all([child.exited, new Response(child.stderr).text()]).then(([code, stderr]) => {
    using _ = turn;
    notes = linesOf(stderr);
    return code === 0;
  });
  const reader = child.stdout.getReader();
  async function next(): Promise<Uint8Array | undefined> {
    const { value } = await reader.read();
    if (value || (await ended)) return value;
    throw new HttpError(500, notes.join("\n") || "the backup was cut short");
  }
  // What refuses a backup does so before its first byte, and so can still be the answer.
  const first = await next();
  const body = new ReadableStream<Uint8Array>({
    start: (stream) => stream.enqueue(first),
    pull: (stream) => next().then((chunk) => (chunk ? stream.enqueue(chunk) : stream.close())),
    cancel: () => child.kill("SIGKILL"),
  });
  const name = `footlight-${new Date().toISOString().slice(0, 10)}.zip`;
  return new Response(body, {
    headers: { "content-type": "application/zip", "content-disposition": `attachment; filename="${name}"` },
  });
}

async function forgetUpload(config: string): Promise<void> {
  clearTimeout(checked?.timer);
  checked = undefined;
  await rm(uploadOf(config), { force: true });
}

/** Keeps an upload, if it could be restored. `id` tells it from one that another page sends meanwhile. */
export async function checkBackup(config: string, request: Request): Promise<PlanReport & { id: string }> {
  using _ = await takeTurn(config);
  await Promise.all([forgetUpload(config), rm(reportOf(config), { force: true })]);
  try {
    await receive(request, uploadOf(config), MAX_STREAMED_BYTES, 0o600);
    const child = Bun.spawn(restoreCommand(config, "--dry-run"), { stderr: "pipe" });
    const [stdout, stderr] = await Promise.all([new Response(child.stdout).text(), new Response(child.stderr).text()]);
    const report = stdout ? JSON.parse(stdout) : { refused: linesOf(stderr).join("\n") };
    if ("refused" in report) throw new HttpError(400, withoutUploadName(report.refused, config));
    const timer = setTimeout(() => forgetUpload(config).catch(() => {}), UPLOAD_KEPT_MS);
    checked = { id: crypto.randomUUID(), timer };
    return { ...report, id: checked.id };
  } catch (error) {
    await forgetUpload(config);
    throw error;
  }
}

/** Only begins it. The report goes to a file, where the worker that follows this one finds it. */
export async function beginRestore(config: string, id: string, identity: Identity): Promise<void> {
  using _ = await takeTurn(config);
  if (checked?.id !== id) throw new HttpError(409, "that upload is no longer here. Upload the backup again");
  clearTimeout(checked.timer);
  checked = undefined;
  await using report = await open(reportOf(config), "wx", 0o600);
  const child = Bun.spawn(restoreCommand(config, "--yes", `--${identity}`), {
    stdout: report.fd,
    stderr: "ignore",
    detached: true,
  });
  child.unref();
  async function reportSilence(): Promise<void> {
    if ((await stat(reportOf(config))).size > 0) return;
    await writeWholeFile(reportOf(config), `${JSON.stringify({ refused: "The restore was cut short." })}\n`, {
      replace: true,
    });
  }
  child.exited.then(reportSilence).catch(() => {});
}
