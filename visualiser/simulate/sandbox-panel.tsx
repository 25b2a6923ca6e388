import { useMemo, useRef, useState } from "preact/hooks";
import { messageOf } from "../../base/error.ts";
import { activeIds, statesOf, type TransitionDefinition } from "../../chart-tools/definition.ts";
import { delaysOf, guardsOf } from "../../chart-tools/outline.ts";
import type { ChartData } from "../../workers/web/messages.ts";
import { ChartCanvas } from "../chart/canvas.tsx";
import { eventFor, eventText, stateText } from "../chart/steps.ts";
import { durationText } from "../parts/text.ts";
import { type Move, type Played, play, testText, type Walk } from "./sandbox.ts";

const MAX_MOVES = 200;
const STRIDES_MS = [100, 1000];
const NO_WALK: Walk = { delays: {}, moves: [] };

function attempt(chart: ChartData, walk: Walk): Played | string {
  try {
    return walk.moves.length > MAX_MOVES ? `A walk has at most ${MAX_MOVES} moves.` : play(chart, walk);
  } catch (error) {
    return `Not taken: ${messageOf(error)}.`;
  }
}

function moveText(move: Move): string {
  if ("guard" in move) return `[${move.guard}] ${move.answer ? "true" : "false"}`;
  return "send" in move ? eventText(move.send) : `+${durationText(move.advance)}`;
}

function CopyAsTest({ chart, walk }: { chart: ChartData; walk: Walk }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [{ text, isCopied }, setCopy] = useState({ text: "", isCopied: false });
  async function copy(): Promise<void> {
    const text = testText(chart, walk);
    // A page that is not on loopback or HTTPS has no clipboard.
    const isCopied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    setCopy({ text, isCopied });
    dialog.current?.showModal();
  }
  return (
    <>
      <button type="button" class="primary" onClick={copy}>
        Copy as test
      </button>
      <dialog ref={dialog} aria-label="The walk as a test">
        <form method="dialog" class="stack">
          <div class="title">
            <p>{isCopied ? "Copied" : "Copy this"}: save it as a .test.ts file for bun test.</p>
            <button type="submit">Close</button>
          </div>
          <textarea
            class="mono"
            aria-label="Test"
            readOnly
            value={text}
            onFocus={(event) => event.currentTarget.select()}
          />
        </form>
      </dialog>
    </>
  );
}

function Settings({ chart, walk, change }: { chart: ChartData; walk: Walk; change(walk: Walk): void }) {
  const answers = new Map(walk.moves.flatMap((move) => ("guard" in move ? [[move.guard, move.answer] as const] : [])));
  const [guards, delays] = [guardsOf(chart), Object.entries({ ...delaysOf(chart), ...walk.delays })];
  return (
    <>
      {guards.length > 0 && <h3>Make a condition true</h3>}
      <div class="tags">
        {guards.map((guard) => (
          <button
            key={guard}
            type="button"
            class="mono"
            aria-pressed={answers.get(guard) === true}
            onClick={() => change({ ...walk, moves: [...walk.moves, { guard, answer: !answers.get(guard) }] })}
          >
            {guard}
          </button>
        ))}
      </div>
      {delays.length > 0 && (
        <details>
          <summary>Delays, in milliseconds</summary>
          {delays.map(([name, ms]) => (
            <label key={name} class="inline mono">
              {name}
              <input
                type="number"
                min={1}
                value={ms}
                onChange={({ currentTarget: { valueAsNumber } }) =>
                  change({ ...walk, delays: { ...walk.delays, [name]: Math.max(1, Math.round(valueAsNumber) || 1) } })
                }
              />
            </label>
          ))}
        </details>
      )}
    </>
  );
}

export function SandboxPanel({ chart }: { chart: ChartData }) {
  const [{ walk, played }, setState] = useState(() => ({ walk: NO_WALK, played: attempt(chart, NO_WALK) }));
  const [problem, setProblem] = useState("");
  const state = typeof played === "string" ? {} : played.chart.state;
  const active = useMemo(() => new Set(activeIds(chart.root.id, state)), [played]);
  if (typeof played === "string") return <p class="empty">{played}</p>;

  function change(next: Walk): void {
    const outcome = attempt(chart, next);
    setProblem(typeof outcome === "string" ? outcome : "");
    if (typeof outcome !== "string") setState({ walk: next, played: outcome });
  }
  const take = (move: Move) => change({ ...walk, moves: [...walk.moves, move] });
  const { untilNextTimer } = played.chart;
  const open = statesOf(chart.root).flatMap(({ id, transitions }) => (active.has(id) ? transitions : []));
  const events = [...new Set(open.flatMap(({ trigger }) => eventFor(trigger) ?? []))];
  const marks = {
    active,
    isLit: (source: string, { trigger }: TransitionDefinition) =>
      active.has(source) && (trigger.kind === "after" ? untilNextTimer : eventFor(trigger)) !== undefined,
    onPick({ trigger }: TransitionDefinition) {
      const send = eventFor(trigger);
      take(send === undefined ? { advance: untilNextTimer ?? 0 } : { send });
    },
  };

  return (
    <div class="workbench">
      <div class="title">
        <h2>
          {chart.name} <small>a sandbox copy: the rig is not touched</small>
        </h2>
        <CopyAsTest chart={chart} walk={walk} />
      </div>
      <ChartCanvas root={chart.root} own={chart.own} marks={marks} follows />
      <aside class="stack scroll">
        <h3>Send an event</h3>
        <div class="tags">
          {events.map((send) => (
            <button key={send} type="button" class="mono" onClick={() => take({ send })}>
              {eventText(send)}
            </button>
          ))}
          {events.length === 0 && <p class="dim">This state takes none.</p>}
        </div>
        <h3>Clock</h3>
        <div class="tags">
          <button
            type="button"
            disabled={untilNextTimer === undefined}
            onClick={() => take({ advance: untilNextTimer ?? 0 })}
          >
            Next timer{untilNextTimer !== undefined && `, ${durationText(untilNextTimer)}`}
          </button>
          {STRIDES_MS.map((advance) => (
            <button key={advance} type="button" onClick={() => take({ advance })}>
              +{durationText(advance)}
            </button>
          ))}
        </div>
        <Settings chart={chart} walk={walk} change={change} />
        {problem && (
          <p class="bad" role="alert">
            {problem}
          </p>
        )}
        <div class="title">
          <h3>Steps taken</h3>
          <button
            type="button"
            disabled={walk.moves.length === 0}
            onClick={() => change({ ...walk, moves: walk.moves.slice(0, -1) })}
          >
            Undo
          </button>
          <button type="button" disabled={walk.moves.length === 0} onClick={() => change({ ...walk, moves: [] })}>
            Reset
          </button>
        </div>
        <ol class="walk mono" aria-label="Steps taken, newest first">
          {played.results
            .map(({ move, state, actions }, at) => (
              <li key={at}>
                {moveText(move)}
                {!("guard" in move) && <b> → {stateText(state, played.results[at - 1]?.state ?? played.start)}</b>}
                {actions.length > 0 && <small> / {actions.join(", ")}</small>}
              </li>
            ))
            .reverse()}
          <li class="dim">start → {stateText(played.start)}</li>
        </ol>
      </aside>
    </div>
  );
}
