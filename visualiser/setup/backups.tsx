// Downloading a backup, and restoring one.
import { useEffect, useState } from "preact/hooks";
import { firstFew } from "../../base/text.ts";
import type { BackupStatus, Identity, PlanReport } from "../../protocol/backup/report.ts";
import { post, read, upload } from "../connection.ts";
import { Notes, Upload } from "../load-in/files.tsx";
import { tooLarge } from "./uploads.tsx";
import { labelOf } from "./words.ts";

const POLL_MS = 1000;
const MAX_LISTED = 8;

const IDENTITIES: [Identity, string, string][] = [
  ["same", "The same box", "It takes the original's place. Consoles see the same fixtures."],
  ["copy", "A copy", "It may run beside the original, and gets an identity of its own."],
];

type Checked = PlanReport & { id: string };

const namesOf = (paths: string[]) =>
  firstFew(
    paths.map((path) => path.replace(/.*\//, "")),
    MAX_LISTED,
  ).join(", ");

function Plan({ plan, onRestore, onCancel }: { plan: Checked; onRestore(identity: Identity): void; onCancel(): void }) {
  const [identity, setIdentity] = useState<Identity>();
  const facts = [
    ["Holds", plan.holds.join(", ")],
    ["Changes", plan.sections.map(labelOf).join(", ") || "nothing in the config"],
    ["Adds", namesOf(plan.adds)],
    ["Replaces", namesOf(plan.replaces)],
  ];
  return (
    <div class="stack restore">
      <p>
        <b>{plan.name}</b>, backed up{" "}
        {new Date(plan.created).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })}
      </p>
      <dl>{facts.map(([term, text]) => text && [<dt key={term}>{term}</dt>, <dd key={text}>{text}</dd>])}</dl>
      <Notes notes={plan.notes} />
      <div class="rows" role="radiogroup" aria-label="This box is">
        {IDENTITIES.map(([value, title, detail]) => (
          <label key={value}>
            <input type="radio" name="identity" checked={identity === value} onChange={() => setIdentity(value)} />
            <span>
              <b>{title}</b>
              <small>{detail}</small>
            </span>
          </label>
        ))}
      </div>
      <p class="dim">The gateway restarts, so the lights may blink. What is replaced is kept.</p>
      <div class="pair">
        <button type="button" onClick={onCancel}>
          Cancel
        </button>
        <button type="button" class="primary" disabled={!identity} onClick={() => identity && onRestore(identity)}>
          Restore
        </button>
      </div>
    </div>
  );
}

function Outcome({ restore }: { restore: NonNullable<BackupStatus["restore"]> }) {
  if ("isUnderWay" in restore) return <p role="status">Restoring…</p>;
  if ("refused" in restore) return <Problem text={restore.refused} />;
  return (
    <div role="status">
      <b class="good">Restored.</b> What it replaced is kept in {restore.restored?.kept.join(" and ")}.
      <Notes notes={restore.notes} />
    </div>
  );
}

const Problem = ({ text }: { text: string }) => (
  <p class="bad" role="alert">
    {text}
  </p>
);

export function Backups({ maxBytes }: { maxBytes: number }) {
  const [step, setStep] = useState<{ checking?: string; plan?: Checked; error?: string }>({});
  /** What this page has begun. The gateway is asked how it goes until there is an end. */
  const [watched, watch] = useState<"download" | "restore">();
  const [{ notes, restore }, setStatus] = useState<BackupStatus>({ notes: [] });
  useEffect(() => {
    if (!watched) return;
    // A late answer about a download must not end the watch on a restore.
    let isCurrent = true;
    const timer = setInterval(async () => {
      const status = await read<BackupStatus>("setup/backup-status");
      // It does not answer while it restarts.
      if (!isCurrent || "error" in status) return;
      setStatus(watched === "restore" ? { notes: [], restore: status.restore } : { notes: status.notes });
      if (watched === "restore" ? !(status.restore && "isUnderWay" in status.restore) : !status.isBusy)
        watch(undefined);
    }, POLL_MS);
    return () => {
      isCurrent = false;
      clearInterval(timer);
    };
  }, [watched]);
  async function check(file: File): Promise<void> {
    setStatus({ notes: [] });
    if (file.size > maxBytes) return setStep({ error: tooLarge(file, maxBytes) });
    setStep({ checking: file.name });
    const answer = await upload<Checked>("setup/backup", file);
    setStep("error" in answer ? { error: `${file.name}: ${answer.error}` } : { plan: answer });
  }
  async function begin({ id }: Checked, identity: Identity): Promise<void> {
    setStep({});
    setStatus({ notes: [], restore: { isUnderWay: true } });
    const answer = await post("setup/restore", { id, identity });
    if ("error" in answer) setStatus({ notes: [], restore: { refused: answer.error } });
    else watch("restore");
  }
  const { checking, plan, error } = step;
  if (plan) return <Plan plan={plan} onRestore={(identity) => begin(plan, identity)} onCancel={() => setStep({})} />;
  return (
    <div class="stack restore">
      <p class="dim">
        One file with the config, settings, shows and this page's token. The show goes on while it is made.
      </p>
      <div class="pair">
        <a class="button" href="api/setup/backup" download onClick={() => watch(watched ?? "download")}>
          Download a backup
        </a>
        <Upload
          label={checking ? "Checking…" : "Restore a backup"}
          disabled={!!checking || watched === "restore"}
          onFile={check}
        />
      </div>
      <Notes notes={notes} />
      {error && <Problem text={error} />}
      {restore && <Outcome restore={restore} />}
    </div>
  );
}
