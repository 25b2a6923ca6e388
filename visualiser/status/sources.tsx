import type { HeardSource } from "../../workers/web/messages.ts";
import { useWatch } from "../connection.ts";
import { rangesText } from "../parts/text.ts";

/** Who sends levels, and to which universes. */
export function Sources() {
  const { data: sources } = useWatch<HeardSource[]>("/api/sources");
  return (
    <section class="card stack">
      <h3>Sources</h3>
      {sources?.length === 0 && <p class="dim">Nothing is sending levels to a patched universe.</p>}
      <ul aria-label="Sources">
        {sources?.map(({ name, priority, universes, rate }) => (
          <li key={`${name} ${priority}`}>
            <b>{name}</b> on universe {rangesText(universes)}{" "}
            <small>
              priority {priority} · {Math.round(rate).toLocaleString("en")} packets a second
            </small>
          </li>
        ))}
      </ul>
    </section>
  );
}
