import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { messageOf } from "../../base/error.ts";
import type { StateDefinition } from "../../chart-tools/definition.ts";
import { type Camera, fitted, LEAST_SCALE, openingPart, readable, showing } from "./camera.ts";
import { drawChart, type Marks } from "./drawing.ts";
import { layOut } from "./layout.ts";
import { Overview } from "./overview.tsx";
import { Regions } from "./regions.tsx";
import { type ChartLayout, partOf } from "./shapes.ts";
import { isWithin } from "./words.ts";

const ZOOM_STEP = 1.25;
const MOST_SCALE = 4;
const PANS: Record<string, [number, number]> = {
  ArrowLeft: [60, 0],
  ArrowRight: [-60, 0],
  ArrowUp: [0, 60],
  ArrowDown: [0, -60],
};
const ZOOMS: Record<string, number> = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

/** Going from one responder to the next of its model lays nothing out again. */
const layouts = new WeakMap<StateDefinition, Promise<ChartLayout>>();

interface Props {
  root: StateDefinition;
  /** The id of a model's own region, on which a large chart opens. */
  own: string | undefined;
  marks: Marks;
  /** Whether the active state is kept in view. A live chart changes too fast for that. */
  follows: boolean;
}

/** A chart that can be dragged, pinched and wheeled, or moved with the arrow keys, +, - and 0. */
export function ChartCanvas({ root, own, marks, follows }: Props) {
  const frame = useRef<SVGSVGElement>(null);
  const fingers = useRef(new Map<number, { x: number; y: number }>()).current;
  const [size, setSize] = useState({ width: 0, height: 0 });
  const [layout, setLayout] = useState<ChartLayout>();
  const [problem, setProblem] = useState("");
  /** Absent until the chart is moved by hand. */
  const [moved, setMoved] = useState<Camera>();
  const [focus, setFocus] = useState<string>();
  // Chosen once, or a change of the frame's size would swap the region under the eye.
  const first = useMemo(() => layout && openingPart(layout, size, own), [layout]);
  const part = layout && (layout.states.find(({ state }) => state.id === focus) ?? first);
  const activeState = () =>
    part && layout.states.findLast(({ state }) => isWithin(state.id, part.state.id) && marks.active?.has(state.id));
  const subject = useMemo(activeState, [part, marks.active === undefined]);
  const opening = part ? readable(part, size, subject ?? { ...part, width: 0, height: 0 }) : { x: 0, y: 0, scale: 1 };
  const { x, y, scale } = moved ?? opening;
  const fit = () => setMoved(part && fitted(part, size));
  const drawing = useMemo(() => layout && part && drawChart(partOf(layout, part), marks), [layout, part, marks]);

  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => entry && setSize(entry.contentRect));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  useEffect(() => {
    if (size.height === 0) return;
    const laying = layouts.get(root) ?? layOut(root, size.width / size.height);
    layouts.set(root, laying);
    laying.then(setLayout, (error) => setProblem(messageOf(error)));
  }, [root, size.height > 0]);

  useEffect(() => {
    const state = follows && activeState();
    const next = state && part && showing(state, part, size, moved ?? opening);
    if (next && next !== (moved ?? opening)) setMoved(next);
  }, [follows && [...(marks.active ?? [])].join()]);

  const pan = (right: number, down: number) =>
    setMoved((camera = opening) => ({ ...camera, x: camera.x + right, y: camera.y + down }));

  function zoom(factor: number, about?: { x: number; y: number }): void {
    const { left = 0, top = 0 } = frame.current?.getBoundingClientRect() ?? {};
    const [atX, atY] = about ? [about.x - left, about.y - top] : [size.width / 2, size.height / 2];
    setMoved((camera = opening) => {
      const scale = Math.max(LEAST_SCALE, Math.min(MOST_SCALE, camera.scale * factor));
      const grown = scale / camera.scale;
      return { x: atX - (atX - camera.x) * grown, y: atY - (atY - camera.y) * grown, scale };
    });
  }

  function drag({ pointerId, x, y, buttons }: PointerEvent): void {
    if (buttons === 0) fingers.delete(pointerId);
    const before = fingers.get(pointerId);
    if (!before) return;
    const other = [...fingers.values()].find((finger) => finger !== before);
    fingers.set(pointerId, { x, y });
    if (!other) pan(x - before.x, y - before.y);
    else zoom(Math.hypot(x - other.x, y - other.y) / (Math.hypot(before.x - other.x, before.y - other.y) || 1), other);
  }

  function show(id: string): void {
    const whole = id === root.id ? layout?.states[0] : undefined;
    setFocus(id);
    setMoved(whole && fitted(whole, size));
  }

  function press(event: KeyboardEvent): void {
    const [step, factor] = [PANS[event.key], ZOOMS[event.key]];
    if (event.ctrlKey || event.metaKey || !(step || factor || event.key === "0")) return;
    event.preventDefault();
    if (step) pan(...step);
    else if (factor) zoom(factor);
    else fit();
  }

  return (
    <div class="canvas">
      <Regions root={root} shown={part?.state.id ?? ""} active={marks.active} show={show} />
      <svg
        ref={frame}
        role="application"
        aria-label={`The chart ${root.key}. Arrow keys pan, plus and minus zoom, and 0 fits it.`}
        tabindex={0}
        onKeyDown={press}
        onPointerDown={({ pointerId, x, y }) => fingers.set(pointerId, { x, y })}
        onPointerMove={drag}
        onPointerUp={({ pointerId }) => fingers.delete(pointerId)}
        onPointerCancel={({ pointerId }) => fingers.delete(pointerId)}
        onWheel={(event) => {
          event.preventDefault();
          zoom(Math.exp(-event.deltaY * (event.deltaMode === 0 ? 0.002 : 0.05)), event);
        }}
      >
        <g transform={`translate(${x} ${y}) scale(${scale})`}>{drawing}</g>
      </svg>
      {!layout && <p class="empty">{problem ? `The chart could not be laid out: ${problem}` : "Laying out…"}</p>}
      <div class="zoom">
        {part && (
          <Overview part={part} states={layout.states} active={marks.active} camera={{ x, y, scale }} frame={size} />
        )}
        <button type="button" aria-label="Zoom out" onClick={() => zoom(1 / ZOOM_STEP)}>
          −
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => zoom(ZOOM_STEP)}>
          +
        </button>
        <button type="button" onClick={fit}>
          Fit
        </button>
      </div>
    </div>
  );
}
