import { useState } from "preact/hooks";
import { useWatch } from "../connection.ts";
import { Search } from "../parts/split.tsx";
import { matcher } from "../parts/text.ts";

/** The level is the second word of a text line, and the second key of a JSON one. */
const LEVEL = /^(?:\S+ |\{"time":"[^"]*","level":")(\w+)/;
const TONES: Record<string, string> = { error: "bad", warn: "lit" };

/** The gateway's latest log lines, newest first. */
export function Log() {
  const { data: lines = [] } = useWatch<string[]>("/api/log");
  const [search, setSearch] = useState("");
  const found = lines.filter(matcher(search)).reverse();
  return (
    <section class="card stack">
      <div class="title">
        <h3>Log</h3>
        <Search label="Search the log" value={search} onInput={setSearch} />
      </div>
      <ol class="log mono" aria-label="Log">
        {found.map((line, at) => (
          <li key={at} class={TONES[LEVEL.exec(line)?.[1] ?? ""]}>
            {line}
          </li>
        ))}
      </ol>
      {found.length === 0 && <p class="dim">{search ? "No line matches." : "Nothing has been logged."}</p>}
    </section>
  );
}
