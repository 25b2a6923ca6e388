import { useEffect, useRef, useState } from "preact/hooks";
import { type Edit, type Field, type KeyPath, keysOf, type Table, valueAt } from "../../protocol/setup/fields.ts";
import type { Refusal } from "../../workers/setup/messages.ts";
import type { Offers } from "./controls.tsx";
import { isAbout, Keys, keysFor } from "./keys.tsx";
import { FIRST_KEYS, SERIAL_KINDS, type Subject, tablesIn } from "./subjects.ts";
import { aboutOf, forForm } from "./words.ts";

interface FormProps {
  subject: Subject;
  offers: Offers;
  save(version: string, edits: Edit[]): Promise<Partial<Refusal> | undefined>;
  onClose(): void;
}

const isSame = (one: unknown, other: unknown) => JSON.stringify(one) === JSON.stringify(other);

/** An output stays serial or on the network, and a fixture stays its model, since few of their keys are shared. */
function shownKeys({ section, field, start }: Subject, table: Table): [string, Field][] {
  const isAlike = (via: string) => SERIAL_KINDS.includes(via) === SERIAL_KINDS.includes(String(start.via));
  return keysFor(field, table).flatMap(([name, key]): [string, Field][] => {
    if (name === "model" && start.model) return [];
    const narrows = section === "output" && name === "via" && key.kind === "choice";
    return [[name, narrows ? { ...key, choices: key.choices.filter(isAlike) } : key]];
  });
}

/** Only the keys that differ, so that the rest of the table keeps its layout. */
function editsOf({ field, saved }: Subject, path: KeyPath, table: Table): Edit[] {
  const wanted = Object.fromEntries(keysFor(field, table).map(([name]) => [name, table[name]]));
  if (!saved) return [{ path, value: wanted }];
  return Object.keys(keysOf(field, table))
    .filter((name) => !isSame(saved[name], wanted[name]))
    .map((name) => ({ path: [...path, name], value: wanted[name] ?? null }));
}

export function Form({ subject, offers, save, onClose }: FormProps) {
  const { title, section, index, field, saved } = subject;
  const dialog = useRef<HTMLDialogElement>(null);
  const [table, setTable] = useState(subject.start);
  const [refusal, setRefusal] = useState<Partial<Refusal>>();
  const [isSaving, setSaving] = useState(false);
  useEffect(() => dialog.current?.showModal(), []);
  useEffect(() => {
    const alert = dialog.current?.querySelector("[role=alert]");
    alert?.closest("details")?.setAttribute("open", "");
    alert?.scrollIntoView({ block: "center" });
  }, [refusal]);

  const path = index === undefined ? [section] : [section, index === "new" ? tablesIn(offers, section).length : index];
  const keys = shownKeys(subject, table);
  const order = FIRST_KEYS[section];
  const isFirst = ([name, key]: [string, Field]) => order?.includes(name) ?? (key.required || keys.length < 8);
  const first = keys.filter(isFirst).sort(([a], [b]) => (order?.indexOf(a) ?? 0) - (order?.indexOf(b) ?? 0));
  const folded = keys.filter((key) => !isFirst(key));
  const problems = refusal?.problems ?? [];
  const unplaced = problems.filter((problem) => !keys.some(([name]) => isAbout(problem, [...path, name])));
  const errors = refusal?.problems
    ? unplaced.map(({ key, problem }) => `${key}: ${forForm(problem)}`)
    : [refusal?.error ?? []].flat();
  const isRemovable = saved && section !== "web" && (index !== undefined || field.default === undefined);

  async function submit(edits: Edit[]): Promise<void> {
    if (edits.length === 0) return onClose();
    setSaving(true);
    // A change elsewhere in the file need not cost what has been typed here.
    const version = isSame(valueAt(offers.config, path), saved) ? offers.version : subject.version;
    const refused = await save(version, edits);
    setSaving(false);
    if (refused) setRefusal(refused);
    else onClose();
  }

  function change(next: Table): void {
    const kinds = offers.serial.find(({ device }) => device === next.device)?.via;
    const isOtherKind = section === "output" && next.device !== table.device && !kinds?.includes(String(next.via));
    setTable(kinds && isOtherKind ? { ...next, via: kinds[0] } : next);
  }

  const shared = { path, table, offers, problems, onChange: change };
  return (
    <dialog ref={dialog} class="setup-form" aria-label={title} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void submit(editsOf(subject, path, table));
        }}
      >
        <h2>{title}</h2>
        <div class="scroll stack">
          {index === undefined && <p class="dim">{aboutOf(field)}</p>}
          {errors.map((error) => (
            <p key={error} class="bad" role="alert">
              {error}
            </p>
          ))}
          <Keys {...shared} keys={first} />
          {folded.length > 0 && (
            <details>
              <summary>More settings</summary>
              <div class="stack">
                <Keys {...shared} keys={folded} />
              </div>
            </details>
          )}
        </div>
        <footer>
          {isRemovable && (
            <button
              type="button"
              class="bad"
              disabled={isSaving}
              onClick={() =>
                confirm(`${index === undefined ? "Turn off" : "Remove"} “${title}”?`) && submit([{ path, value: null }])
              }
            >
              {index === undefined ? "Turn off" : "Remove"}
            </button>
          )}
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class="primary" disabled={isSaving}>
            {isSaving ? "Saving…" : "Save"}
          </button>
        </footer>
      </form>
    </dialog>
  );
}
