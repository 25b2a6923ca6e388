// Saving a change, what came of it, and keeping one that might have cut the page off.
import { useState } from "preact/hooks";
import type { Edit } from "../../protocol/setup/fields.ts";
import type { Refusal } from "../../workers/setup/messages.ts";
import type { SavedConfig } from "../../workers/web/messages.ts";
import { post } from "../connection.ts";
import { Notes } from "../load-in/files.tsx";

/** A change to `[web]` restarts the page's server, which then never answers the save. */
export type Outcome = SavedConfig | { movedTo: string };

function addressAfter(edits: readonly Edit[]): string {
  const listen = edits.find(({ path }) => path.join() === "web,listen");
  const [, host, port] = /^(.+):(\d+)$/.exec(String(listen && (listen.value ?? "127.0.0.1:8080"))) ?? [];
  const url = new URL(location.href);
  if (host && !["0.0.0.0", "[::]"].includes(host)) url.hostname = host;
  if (port) url.port = port;
  return url.href;
}

export async function saveEdits(
  version: string,
  edits: Edit[],
): Promise<Outcome | (Partial<Refusal> & { error: string })> {
  const answer = await post<SavedConfig>("setup", { version, edits });
  const isCutOff = "isUnanswered" in answer && edits.some(({ path }) => path[0] === "web");
  return isCutOff ? { movedTo: addressAfter(edits) } : answer;
}

export function Saved({ outcome, onClose }: { outcome: Outcome; onClose(): void }) {
  if ("movedTo" in outcome && outcome.movedTo === location.href) return null;
  return (
    <section class="card saved title" role="status">
      {"movedTo" in outcome ? (
        <p>
          Open <a href={outcome.movedTo}>{outcome.movedTo}</a> and keep the change within a minute, or it is undone.
        </p>
      ) : (
        <div>
          <b class="good">Saved.</b> {outcome.changes.join("; ") || "Nothing had to restart"}.
          <Notes notes={[...outcome.overlaps, ...outcome.warnings]} />
        </div>
      )}
      <button type="button" onClick={onClose}>
        OK
      </button>
    </section>
  );
}

/** It is shown over every view, since the page may come back on any. */
export function Unconfirmed({ undoInMs }: { undoInMs: number }) {
  const [error, setError] = useState<string>();
  async function settle(how: "confirm" | "undo"): Promise<void> {
    const answer = await post(`setup/${how}`, {});
    setError("error" in answer && !("isUnanswered" in answer && how === "undo") ? answer.error : undefined);
  }
  return (
    <section class="unconfirmed" aria-label="Unconfirmed change">
      <p>
        This page's settings have changed. They go back in {Math.ceil(undoInMs / 1000)} s unless you keep them.{" "}
        <span class="bad">{error}</span>
      </p>
      <button type="button" onClick={() => settle("undo")}>
        Undo
      </button>
      <button type="button" class="primary" onClick={() => settle("confirm")}>
        Keep
      </button>
    </section>
  );
}
