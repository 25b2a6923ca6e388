import { useState } from "preact/hooks";
import type { PlaybackStatus, SavedShow, ShowEntry } from "../../workers/playback/messages.ts";
import { post } from "../connection.ts";
import { counted, minutesText } from "../parts/text.ts";

type Route = "look" | "record";

function savedText({ file, universes, durationMs }: SavedShow): string {
  return `Saved ${file}: ${counted(universes, "universe")}${durationMs ? `, ${minutesText(durationMs)}` : ""}.`;
}

/** Saves a look or records, and asks before it replaces a file. */
export function Saving({ entries, status }: { entries: readonly ShowEntry[]; status: PlaybackStatus | undefined }) {
  const [typed, setTyped] = useState("");
  const [toConfirm, setToConfirm] = useState<Route>();
  /** Of the last look or refusal. A recording's outcome is in the status, since it may end by itself. */
  const [outcome, setOutcome] = useState<{ said?: string; problem?: string }>();
  const { recording, recorded } = status ?? {};
  const name = typed.trim();
  const file = `${name.replace(/\.show$/i, "")}.show`;

  async function send(route: Route | "stop-recording", order: object): Promise<void> {
    setToConfirm(undefined);
    const answer = await post<SavedShow & { error?: undefined }>(route, order);
    if (answer.error !== undefined) return setOutcome({ problem: answer.error });
    setOutcome(route === "look" ? { said: savedText(answer) } : undefined);
    setTyped("");
  }
  const save = (route: Route) =>
    entries.some((entry) => entry.file === file) ? setToConfirm(route) : send(route, { name });
  const { said, problem } = outcome ?? (recorded && !recording ? { ...recorded, said: savedText(recorded) } : {});

  return (
    <section class="card stack saving" aria-label="Save">
      <h3>Save</h3>
      {recording && (
        <div class="title">
          <div class="two-lines">
            <b class="bad">Recording {recording.name}</b>
            <small>
              {minutesText(recording.durationMs)} · {counted(recording.frames, "frame")} from consoles
            </small>
          </div>
          <button type="button" class="primary" onClick={() => send("stop-recording", {})}>
            Stop recording
          </button>
        </div>
      )}
      <div class="title">
        <input
          aria-label="Name to save as"
          placeholder="Name"
          value={typed}
          onInput={(event) => {
            setTyped(event.currentTarget.value);
            setToConfirm(undefined);
          }}
        />
        <button type="button" disabled={!name} onClick={() => save("look")}>
          Save look
        </button>
        <button type="button" disabled={!name || Boolean(recording)} onClick={() => save("record")}>
          Record
        </button>
      </div>
      {toConfirm && (
        <div class="title" role="alert">
          <span>{file} exists already.</span>
          <button type="button" onClick={() => setToConfirm(undefined)}>
            Keep it
          </button>
          <button type="button" class="primary" onClick={() => send(toConfirm, { name, overwrite: true })}>
            Replace it
          </button>
        </div>
      )}
      <p class={problem ? "bad" : "dim"} role="status">
        {problem ?? said ?? "A look is what the stage shows now. A recording is what the consoles send."}
      </p>
    </section>
  );
}
