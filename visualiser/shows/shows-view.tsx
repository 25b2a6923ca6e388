import { useState } from "preact/hooks";
import type { PlaybackStatus, PlayingShow, ShowEntry } from "../../workers/playback/messages.ts";
import { post, useWatch } from "../connection.ts";
import { matcher, minutesText } from "../parts/text.ts";
import { Saving } from "./saving.tsx";

/** A shorter list needs no search. */
const SEARCH_FROM = 9;

const STARTED_BY: Record<PlayingShow["startedBy"], string | undefined> = {
  hand: undefined,
  on_start: "until a console is heard",
  on_loss: "while the console is lost",
};

type Ask = (route: "play" | "release", order: object) => void;

function OnStage({ show, ask }: { show: PlayingShow; ask: Ask }) {
  const { name, startedBy, state, positionMs, durationMs, loop, notes, problem } = show;
  const words = [state.replace("-", " "), loop && "in a loop", STARTED_BY[startedBy]].filter(Boolean).join(", ");
  return (
    <li class="stack">
      <div class="title">
        <div class="two-lines">
          <b class="lit">{name}</b>
          <small>{words}</small>
        </div>
        <button type="button" onClick={() => ask("release", { name, all: startedBy !== "hand" })}>
          Release
        </button>
      </div>
      {durationMs !== 0 && (
        <div class="inline mono">
          <span>{minutesText(positionMs)}</span>
          <progress aria-label={`Progress of ${name}`} {...(durationMs && { value: positionMs, max: durationMs })} />
          <span>{durationMs ? minutesText(durationMs) : "…"}</span>
        </div>
      )}
      {notes.map((note) => (
        <small key={note}>Note: {note}.</small>
      ))}
      {problem && <p class="bad">{problem}</p>}
    </li>
  );
}

function ShowRow({ entry, isOn, ask }: { entry: ShowEntry; isOn: boolean; ask: Ask }) {
  const { name, file, kind, durationMs, audio, problem } = entry;
  const length = kind === "look" ? "look" : durationMs !== undefined && minutesText(durationMs);
  const facts = [length, file.slice(name.length), audio && "its audio is not played"].filter(Boolean).join(" · ");
  const button = (label: string, loop: boolean) => (
    <button type="button" aria-label={`${label} ${file}`} onClick={() => ask("play", { name: file, loop })}>
      {label}
    </button>
  );
  return (
    <li class="title">
      <div class="two-lines">
        <b class={isOn ? "lit" : ""}>{name}</b>
        <small class={problem ? "bad" : ""}>{problem ?? facts}</small>
      </div>
      {!problem && kind === "show" && button("Loop", true)}
      {!problem && button("Play", false)}
    </li>
  );
}

export function ShowsView({ maySave }: { maySave: boolean }) {
  const { data: entries, error } = useWatch<ShowEntry[]>("/api/shows");
  const { data: status } = useWatch<PlaybackStatus>("/api/playback");
  const [search, setSearch] = useState("");
  const [problem, setProblem] = useState("");
  const ask: Ask = async (route, order) => setProblem((await post<{ error?: undefined }>(route, order)).error ?? "");
  const onStage = status?.shows.filter(({ state }) => state !== "waiting") ?? [];
  const matches = matcher(search);
  const listed = entries?.filter(({ file }) => file !== status?.recording?.file && matches(file));
  return (
    <div class="scroll shows">
      <section class="card stack on-stage" aria-label="On stage">
        <h3>On stage</h3>
        <ul>
          {onStage.map((show) => (
            <OnStage key={`${show.startedBy} ${show.name}`} show={show} ask={ask} />
          ))}
        </ul>
        {onStage.length === 0 && <p class="dim">No show or look is playing.</p>}
        {problem && (
          <p class="bad" role="alert">
            {problem}
          </p>
        )}
      </section>
      <section class="card stack" aria-label="Shows and looks">
        <h3>Shows and looks</h3>
        {((entries?.length ?? 0) >= SEARCH_FROM || search) && (
          <input
            type="search"
            aria-label="Search the shows"
            placeholder="Search"
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
        )}
        <ul>
          {listed?.map((entry) => (
            <ShowRow key={entry.file} entry={entry} isOn={onStage.some(({ name }) => name === entry.name)} ask={ask} />
          ))}
        </ul>
        {entries?.length === 0 && (
          <p class="dim">There are none yet. Save a look, or copy an .fseq file to the shows' folder.</p>
        )}
        {error && <p class="bad">{error}</p>}
      </section>
      {maySave ? (
        <Saving entries={entries ?? []} status={status} />
      ) : (
        <p class="dim">Nothing can be saved from this page, since network.read_only is set.</p>
      )}
    </div>
  );
}
