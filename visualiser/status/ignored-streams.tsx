import type { IgnoredStream } from "../../workers/web/messages.ts";
import { useWatch } from "../connection.ts";
import { counted, rangesText } from "../parts/text.ts";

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
