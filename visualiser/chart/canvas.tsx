import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { messageOf } from "../../base/error.ts";
import { type StateDefinition, statesOf } from "../../chart-tools/definition.ts";
import { drawChart, type Marks } from "./drawing.ts";
import { layOut } from "./layout.ts";
import { type Box, type ChartLayout, partOf, type Size } from "./shapes.ts";

const MARGIN = 8;
const ZOOM_STEP = 1.25;
const [LEAST_SCALE, MOST_FITTED, MOST_SCALE] = [0.1, 1.2, 4];
const PANS: Record<string, [number, number]> = {
  ArrowLeft: [60, 0],
  ArrowRight: [-60, 0],
  ArrowUp: [0, 60],
  ArrowDown: [0, -60],
};
const ZOOMS: Record<string, number> = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

/** Going from one responder to the next of its model lays nothing out again. */
const layouts = new WeakMap<StateDefinition, Promise<ChartLayout>>();

interface Camera {
  x: number;
  y: number;
  scale: number;
}

function fitted(chart: Box | undefined, { width, height }: Size): Camera {
  if (!chart) return { x: 0, y: 0, scale: 1 };
  const fits = Math.min((width - 2 * MARGIN) / chart.width, (height - 2 * MARGIN) / chart.height);
  const scale = Math.max(LEAST_SCALE, Math.min(MOST_FITTED, fits));
  return {
    x: width / 2 - (chart.x + chart.width / 2) * scale,
    y: height / 2 - (chart.y + chart.height / 2) * scale,
    scale,
  };
}

/** A chart that can be dragged, pinched and wheeled, or moved with the arrow keys, +, - and 0. */
export function ChartCanvas({ root, marks }: { root: StateDefinition; marks: Marks }) {
  const frame = useRef<SVGSVGElement>(null);
  const fingers = useRef(new Map<number, { x: number; y: number }>()).current;
  const [size, setSize] = useState({ width: 0, height: 0 });
  const [layout, setLayout] = useState<ChartLayout>();
  const [problem, setProblem] = useState("");
  /** Absent while the chart is fitted to the frame. */
  const [moved, setMoved] = useState<Camera>();
  const [focus, setFocus] = useState(root.id);
  const part = layout?.states.find(({ state }) => state.id === focus);
  const fit = fitted(part, size);
  const regions = statesOf(root).flatMap(({ type, states }) => (type === "parallel" ? states : []));
  const { x, y, scale } = moved ?? fit;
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

  const pan = (right: number, down: number) =>
    setMoved((camera = fit) => ({ ...camera, x: camera.x + right, y: camera.y + down }));

  function zoom(factor: number, about?: { x: number; y: number }): void {
    const { left = 0, top = 0 } = frame.current?.getBoundingClientRect() ?? {};
    const [atX, atY] = about ? [about.x - left, about.y - top] : [size.width / 2, size.height / 2];
    setMoved((camera = fit) => {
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

  function press(event: KeyboardEvent): void {
    const [step, factor] = [PANS[event.key], ZOOMS[event.key]];
    if (event.ctrlKey || event.metaKey || !(step || factor || event.key === "0")) return;
    event.preventDefault();
    if (step) pan(...step);
    else if (factor) zoom(factor);
    else setMoved(undefined);
  }

  return (
    <div class="canvas">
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
        {regions.length > 1 && (
          <select
            aria-label="Part to show"
            value={focus}
            onChange={(event) => {
              setFocus(event.currentTarget.value);
              setMoved(undefined);
            }}
          >
            {[root, ...regions].map(({ id }) => (
              <option key={id} value={id}>
                {id.slice(root.id.length + 1) || "Whole chart"}
              </option>
            ))}
          </select>
        )}
        <button type="button" aria-label="Zoom out" onClick={() => zoom(1 / ZOOM_STEP)}>
          −
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => zoom(ZOOM_STEP)}>
          +
        </button>
        <button type="button" onClick={() => setMoved(undefined)}>
          Fit
        </button>
      </div>
    </div>
  );
}
