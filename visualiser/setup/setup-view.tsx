import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";
import { type Edit, valueAt } from "../../protocol/setup/fields.ts";
import type { SetupState } from "../../workers/setup/messages.ts";
import type { HeardSource, IgnoredStream, UploadedFiles } from "../../workers/web/messages.ts";
import { read, useLink, useWatch } from "../connection.ts";
import { Backups } from "./backups.tsx";
import type { Offers } from "./controls.tsx";
import { Form } from "./form.tsx";
import { type Outcome, Saved, saveEdits } from "./saving.tsx";
import { additions, heardUniverses, type Subject, subjectOf, tablesIn } from "./subjects.ts";
import { FileList, UploadButton } from "./uploads.tsx";
import { aboutOf, describe, labelOf } from "./words.ts";

/** So that an interface appears soon after it is plugged in. */
const REFRESH_MS = 3000;
const MAX_ROWS = 200;
const RIG = ["output", "input", "responder", "import"];
const SHOW = ["merge", "monitor", "playback"];

interface CardProps {
  offers: Offers;
  open(subject: Subject): void;
}

interface RowProps {
  title: string;
  detail: string;
  isOn?: boolean;
  onClick(): void;
}

function Row({ title, detail, isOn, onClick }: RowProps) {
  return (
    <li>
      <button type="button" class="opener" onClick={onClick}>
        <span>
          <b>{title}</b>
          <small>{detail}</small>
        </span>
        {isOn !== undefined && <span class={`tag ${isOn ? "good" : "dim"}`}>{isOn ? "On" : "Off"}</span>}
      </button>
    </li>
  );
}

/** A row for each of these sections, or for each table of those that are lists. */
function Rows({ sections, offers, open }: CardProps & { sections: string[] }) {
  const rows = sections.flatMap((section): RowProps[] => {
    const field = offers.fields.keys[section];
    if (field?.kind === "list")
      return tablesIn(offers, section).map((table, index) => {
        const [title, detail] = describe(section, table);
        return { title, detail, onClick: () => open(subjectOf(offers, section, index)) };
      });
    const isOn = field?.default === undefined && section !== "web" ? section in offers.config : undefined;
    const onClick = () => open(subjectOf(offers, section));
    return field ? [{ title: labelOf(section), detail: aboutOf(field), isOn, onClick }] : [];
  });
  return (
    <ul class="rows">
      {rows.slice(0, MAX_ROWS).map((row, at) => (
        <Row key={at} {...row} />
      ))}
      {rows.length > MAX_ROWS && <li class="dim">The config file has {rows.length - MAX_ROWS} more.</li>}
    </ul>
  );
}

function Card({ title, isNext, children }: { title: string; isNext?: boolean; children: ComponentChildren }) {
  return (
    <section class={`card stack ${isNext ? "next" : ""}`} aria-label={title}>
      <div class="title">
        <h2>{title}</h2>
        {isNext && <span class="tag lit">Next step</span>}
      </div>
      {children}
    </section>
  );
}

function Network({ offers, open, save }: CardProps & { save(edits: Edit[]): Promise<{ error?: string } | undefined> }) {
  const [error, setError] = useState<string>();
  const chosen = valueAt(offers.config, ["network", "interface"]);
  const addresses = offers.interfaces.find(({ name }) => name === chosen)?.addresses ?? [];
  const choose = async (value: string) => setError((await save([{ path: ["network", "interface"], value }]))?.error);
  return (
    <Card title="Network" isNext={!chosen}>
      {!chosen && <p>Choose the interface that your console is on. Until then, only this machine is heard.</p>}
      <ul class="rows">
        {chosen ? (
          <Row
            title={`Art-Net on ${chosen}`}
            detail={addresses.join(", ")}
            onClick={() => open(subjectOf(offers, "network"))}
          />
        ) : (
          offers.interfaces.map(({ name, addresses: own, isLoopback }) => (
            <Row
              key={name}
              title={name}
              detail={`${own.join(", ")}${isLoopback ? " (this machine only)" : ""}`}
              onClick={() => choose(name)}
            />
          ))
        )}
      </ul>
      {error && (
        <p class="bad" role="alert">
          {error}
        </p>
      )}
      {!!chosen && <Rows sections={["sacn"]} offers={offers} open={open} />}
    </Card>
  );
}

function Rig({ offers, open }: CardProps) {
  const isEmpty = RIG.every((section) => tablesIn(offers, section).length === 0);
  const hasNetwork = valueAt(offers.config, ["network", "interface"]) !== undefined;
  return (
    <Card title="Outputs and fixtures" isNext={isEmpty && hasNetwork}>
      {offers.heard.length > 0 && (
        <p class="dim">Universes heard now: {offers.heard.toSorted((a, b) => a - b).join(", ")}</p>
      )}
      {isEmpty && hasNetwork && offers.heard.length === 0 && (
        <p class="dim">
          No console is heard yet.{" "}
          {"sacn" in offers.config
            ? "One that sends sACN may take 10 s to appear."
            : "If yours sends sACN, turn that on."}
        </p>
      )}
      <Rows sections={RIG} offers={offers} open={open} />
      <div class="additions">
        {additions(offers, offers.heard[0] ?? 1).map((subject) => (
          <button key={subject.title} type="button" onClick={() => open(subject)}>
            {subject.title}
          </button>
        ))}
      </div>
    </Card>
  );
}

function Others({ offers, open }: CardProps) {
  const sections = Object.keys(offers.fields.keys).filter(
    (name) => ![...RIG, ...SHOW, "network", "sacn"].includes(name),
  );
  const lists = [...sections, "responder"].filter((name) => offers.fields.keys[name]?.kind === "list");
  return (
    <details class="card">
      <summary>Everything else</summary>
      <div class="stack">
        <Rows sections={sections} offers={offers} open={open} />
        <div class="additions">
          {lists.map((name) => (
            <button key={name} type="button" onClick={() => open(subjectOf(offers, name, "new"))}>
              Add a {labelOf(name).toLowerCase()}
            </button>
          ))}
        </div>
      </div>
    </details>
  );
}

function useHeardUniverses(): number[] {
  const { data: ignored = [] } = useWatch<IgnoredStream[]>("/api/ignored");
  const { data: sources = [] } = useWatch<HeardSource[]>("/api/sources");
  return heardUniverses(ignored, sources);
}

export function SetupView() {
  const [{ state, error }, setRead] = useState<{ state?: SetupState & UploadedFiles; error?: string }>({});
  const [subject, open] = useState<Subject>();
  const [outcome, setOutcome] = useState<Outcome>();
  const heard = useHeardUniverses();
  const isUp = useLink();
  // If the page answers here again, its move has been undone.
  useEffect(() => setOutcome((last) => (isUp && last && "movedTo" in last ? undefined : last)), [isUp]);
  async function refresh(): Promise<void> {
    const [setup, files] = await Promise.all([read<SetupState>("setup"), read<UploadedFiles>("setup/files")]);
    const both = { ...setup, ...files } as (SetupState & UploadedFiles) | { error: string };
    setRead((last) => ("error" in both ? { state: last.state, error: both.error } : { state: both }));
  }
  useEffect(() => {
    void refresh();
    const timer = setInterval(() => document.hidden || refresh(), REFRESH_MS);
    return () => clearInterval(timer);
  }, []);
  async function save(version: string, edits: Edit[]) {
    setOutcome(undefined);
    const answer = await saveEdits(version, edits);
    await refresh();
    if ("error" in answer) return answer;
    setOutcome(answer);
    return undefined;
  }
  if (!state) return <p class="empty">{error ?? "Reading the config…"}</p>;
  const offers = { ...state, heard, refresh };
  const shared = { offers, open };
  const hasMoved = outcome && "movedTo" in outcome;
  return (
    <div class="scroll setup">
      {outcome && <Saved outcome={outcome} onClose={() => setOutcome(undefined)} />}
      {error && !hasMoved && <p class="bad">{error}</p>}
      <Network {...shared} save={(edits) => save(state.version, edits)} />
      <Rig {...shared} />
      <Card title="During the show">
        <Rows sections={SHOW} {...shared} />
      </Card>
      {("playback" in state.config || state.drawings.length > 0) && (
        <Card title="Files">
          <FileList kind="drawing" names={state.drawings} onChange={refresh} />
          <FileList kind="show" names={state.shows} onChange={refresh} />
          {"playback" in state.config && (
            <UploadButton
              kind="show"
              maxBytes={state.maxBytes.show}
              label="Upload a .show or .fseq file"
              onStored={refresh}
            />
          )}
        </Card>
      )}
      <Card title="Backup">
        <Backups maxBytes={state.maxBytes.backup} />
      </Card>
      <Others {...shared} />
      {subject && <Form subject={subject} offers={offers} save={save} onClose={() => open(undefined)} />}
    </div>
  );
}
