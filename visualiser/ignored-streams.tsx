import type { IgnoredStream } from "../workers/web/messages.ts";
import { useWatch } from "./connection.ts";
import { counted } from "./parts/text.ts";

/** Ascending numbers as "1–4, 9". */
const rangesText = (numbers: readonly number[]): string =>
  numbers
    .map((number, at) => {
      if (numbers[at - 1] !== number - 1) return at === 0 ? `${number}` : `, ${number}`;
      return numbers[at + 1] === number + 1 ? "" : `–${number}`;
    })
    .join("");

/** Who sends what the gateway does not act on, and why it does not. */
export function IgnoredStreams() {
  const { data: streams = [] } = useWatch<IgnoredStream[]>("/api/ignored");
  if (streams.length === 0) return null;
  return (
    <section class="card stack">
      <h3>Ignored</h3>
      {streams.map(({ sender, reason, universes, packets, quietMs }) => (
        <p key={sender + reason} style={{ overflowWrap: "anywhere" }}>
          <b>{sender}</b>
          {universes.length > 0 && ` on universe ${rangesText(universes)}`}: {reason}{" "}
          <small class="dim">
            {counted(packets, "packet")}, the last {Math.round(quietMs / 1000)} s ago
          </small>
        </p>
      ))}
    </section>
  );
}
