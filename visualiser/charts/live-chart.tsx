import { useMemo, useRef, useState } from "preact/hooks";
import { activeIds, triggerText } from "../../chart-tools/definition.ts";
import type { ChartStep } from "../../chart-tools/watch.ts";
import type { Batch, ChartData } from "../../workers/web/messages.ts";
import { ChartCanvas } from "../chart/canvas.tsx";
import type { Marks } from "../chart/drawing.ts";
import { eventText, stateText } from "../chart/steps.ts";
import { pathOf, useUpdates } from "../connection.ts";
import { LongList } from "../parts/long-list.tsx";
import { Facts } from "../parts/split.tsx";
import { clockText, durationText } from "../parts/text.ts";
import { linkTo } from "../route.ts";
import type { TreeActor } from "./actor-names.ts";

const MAX_KEPT = 1000;
/** A state that was passed through this soon before the newest step still glows. */
const AFTERGLOW_MS = 100;

/** `skipped` steps went unseen just before it. */
type Entry = ChartStep & { serial: number; skipped: number };

/** The steps are newest first. */
function marksAt(rootId: string, steps: Entry[], place: number, isLive: boolean): Marks {
  const [step, before] = [steps[place], steps[place + 1]];
  if (!step) return {};
  const idsOf = ({ value }: ChartStep) => activeIds(rootId, value);
  const [active, left] = [new Set(idsOf(step)), new Set(before && !step.skipped ? idsOf(before) : [])];
  const glowing = isLive ? steps.filter(({ at }) => at > step.at - AFTERGLOW_MS) : [];
  return {
    active,
    recent: new Set(glowing.flatMap(idsOf)),
    isLit(source, { trigger, targets }) {
      if (!left.has(source) || !targets.every((target) => active.has(target))) return false;
      return trigger.kind === "always" ? !active.has(source) : triggerText(trigger) === eventText(step.event);
    },
  };
}

export function LiveChart({ actor, chart }: { actor: TreeActor; chart: ChartData }) {
  const [live, setLive] = useState<Entry[]>([]);
  const [paused, setPaused] = useState<{ steps: Entry[]; place: number }>();
  const [problem, setProblem] = useState("");
  const serial = useRef(0);
  useUpdates(pathOf("steps", { actor: actor.id }), (update) => {
    setProblem("error" in update ? update.error : "");
    if ("error" in update) return;
    const { items, skipped } = update.data as Batch<ChartStep>;
    const fresh = items.map((step, at) => ({ ...step, serial: serial.current++, skipped: at === 0 ? skipped : 0 }));
    setLive((steps) => [...fresh.toReversed(), ...steps].slice(0, MAX_KEPT));
  });
  const { steps, place } = paused ?? { steps: live, place: 0 };
  const marks = useMemo(() => marksAt(chart.root.id, steps, place, !paused), [chart, steps, place, paused]);
  const goTo = (at: number) => setPaused({ steps, place: Math.max(0, Math.min(steps.length - 1, at)) });
  const step = steps[place];
  // Every responder's context holds the responder itself, which says nothing.
  const { responder, ...context } = (step?.context ?? {}) as Record<string, unknown>;

  function row({ at, event, value, skipped }: Entry, index: number) {
    const next = steps[index - 1];
    const states = stateText(value, steps[index + 1]?.value);
    const [first, ...others] = states.split(", ");
    return (
      <button
        type="button"
        class="row step"
        aria-current={index === place}
        onClick={() => goTo(index)}
        title={`${clockText(at)} ${states}`}
      >
        <b class="cut mono">{others.length > 0 ? `${first} +${others.length}` : first}</b>
        <small class="cut mono">
          {event ? eventText(event) : "when you opened it"}
          {skipped > 0 && `, after a gap`}
        </small>
        <span class="mono">{next ? (next.skipped ? "" : durationText(next.at - at)) : paused ? "" : "now"}</span>
      </button>
    );
  }

  return (
    <div class="workbench">
      <div class="title">
        <h2>
          {actor.name} <small>{[actor.groups.at(-1), actor.note, chart.name].filter(Boolean).join(" · ")}</small>
        </h2>
        <a class="button" href={linkTo("simulate", chart.name)}>
          Simulate
        </a>
      </div>
      <ChartCanvas root={chart.root} own={chart.own} marks={marks} follows={paused !== undefined} />
      <aside>
        <section class="stack context">
          <h3>Values{step && ` at ${clockText(step.at)}`}</h3>
          {problem && <p class="bad">{problem}</p>}
          {Object.keys(context).length > 0 ? <Facts facts={context} /> : <p class="dim">This chart keeps no values.</p>}
        </section>
        <div class="title">
          <h3>Timeline</h3>
          <button type="button" aria-label="Earlier step" onClick={() => goTo(place + 1)}>
            ‹
          </button>
          <button type="button" aria-label="Later step" onClick={() => goTo(place - 1)}>
            ›
          </button>
          <button
            type="button"
            aria-pressed={paused !== undefined}
            onClick={() => (paused ? setPaused(undefined) : goTo(0))}
          >
            Pause
          </button>
        </div>
        <LongList
          label="Timeline"
          items={steps}
          rowHeight={44}
          keyOf={({ serial }) => serial}
          row={row}
          reveal={place}
          empty=""
        />
      </aside>
    </div>
  );
}
