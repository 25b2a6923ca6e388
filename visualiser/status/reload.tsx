import { useState } from "preact/hooks";
import type { ReloadReport } from "../../workers/web/messages.ts";
import { post } from "../connection.ts";

function Outcome({ report: { refused, changes, overlaps, warnings } }: { report: ReloadReport }) {
  return (
    <ul class="outcome" aria-label="Outcome of the reload">
      {refused === undefined ? (
        <li class="good">Reloaded.{changes.length === 0 && " Nothing had changed."}</li>
      ) : (
        <li class="bad">Not reloaded: {refused}</li>
      )}
      {changes.map((line) => (
        <li key={line}>{line}</li>
      ))}
      {[...overlaps, ...warnings].map((line) => (
        <li key={line} class="lit">
          {line}
        </li>
      ))}
    </ul>
  );
}

/** The button that makes the gateway read its config again. `refusedReload` is shown among the problems. */
export function Reload({ refusedReload }: { refusedReload: string | undefined }) {
  const [answer, setAnswer] = useState<ReloadReport | { error: string } | "awaited">();
  async function reload(): Promise<void> {
    setAnswer("awaited");
    setAnswer(await post<ReloadReport>("reload", {}));
  }
  const heard = answer === "awaited" ? undefined : answer;
  return (
    <>
      <div class="tags">
        <button type="button" disabled={answer === "awaited"} onClick={reload}>
          Reload the config
        </button>
        <span class="dim">{answer === "awaited" ? "Reloading…" : "Only what you changed in the file restarts."}</span>
      </div>
      {heard &&
        ("error" in heard ? (
          <p class="lit">
            {heard.error}. A change to [web] restarts this page's server, perhaps at a new address. The log says how the
            reload went.
          </p>
        ) : heard.refused !== undefined && refusedReload !== undefined ? (
          <p class="bad">Not reloaded. The reason is under Problems.</p>
        ) : (
          <Outcome report={heard} />
        ))}
    </>
  );
}
