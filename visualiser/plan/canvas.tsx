import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Plan, PlanColours } from "../../workers/web/messages.ts";
import type { Point } from "../chart/shapes.ts";
import { useUpdates } from "../connection.ts";
import { type Camera, fitted, panned, Viewport, zoomed } from "./camera.ts";
import { type Marking, paint, sceneOf } from "./drawing.ts";
import { type Layout, type Mark, nextMark, type Side, type Subject } from "./layout.ts";

const ZOOM_STEP = 1.4;
const ZOOMS: Record<string, number> = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
/** In pixels: a press of Shift and an arrow, the movement that makes a press a drag, and how far a press may miss. */
const [PAN_STEP, SLOP, REACH] = [80, 6, 12];

interface Props extends Pick<Marking, "selection" | "hasTrouble" | "isFound"> {
  layout: Layout;
  side: Side;
  plan: Plan | undefined;
  chosen: string | undefined;
  describe(fixture: Subject): string;
  open(fixture: Subject): void;
  select(fixtures: Subject[], how: "only" | "add" | "toggle"): void;
}

/** Paints at the next frame after each render or change of colours. Colours never cause a render. */
function usePainting(canvas: HTMLCanvasElement | null, viewport: Viewport, plan: Plan | undefined, marking: Marking) {
  const context = canvas?.getContext("2d", { alpha: false });
  const scene = useMemo(() => context && sceneOf(context, viewport), [context, viewport]);
  const places = useMemo(() => new Map(plan?.ids.map((id, at) => [id, 3 * at])), [plan?.order]);
  const state = useRef({
    frame: 0,
    newest: undefined as PlanColours | undefined,
    colourOf: (_: string): number => 0,
  }).current;

  function paintNow(): void {
    if (!context || !scene) return;
    // Colours for another list of fixtures wait until that list has come.
    if (state.newest && state.newest.order === plan?.order) {
      const bytes = atob(state.newest.colours);
      state.colourOf = (id) => {
        const at = places.get(id);
        return at === undefined
          ? 0
          : (bytes.charCodeAt(at) << 16) | (bytes.charCodeAt(at + 1) << 8) | bytes.charCodeAt(at + 2);
      };
    }
    const [width, height] = [viewport.size.width, viewport.size.height].map((each) =>
      Math.round(each * devicePixelRatio),
    );
    if (context.canvas.width !== width || context.canvas.height !== height)
      Object.assign(context.canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    paint(context, scene, marking, state.colourOf);
  }

  const newestPaint = useRef(paintNow);
  newestPaint.current = paintNow;

  function paintSoon(): void {
    state.frame ||= requestAnimationFrame(() => {
      state.frame = 0;
      newestPaint.current();
    });
  }

  useLayoutEffect(paintSoon);
  useUpdates("/api/plan-colours", (update) => {
    if ("data" in update) state.newest = update.data as PlanColours;
    paintSoon();
  });
}

/** The plan, with all that moves it or picks from it. */
export function PlanCanvas({ layout, side, plan, chosen, describe, open, select, ...marking }: Props) {
  const [canvas, setCanvas] = useState<HTMLCanvasElement | null>(null);
  const [size, setSize] = useState({ width: 1, height: 1 });
  /** Absent until the plan is moved by hand. */
  const [moved, setMoved] = useState<Camera>();
  const [dragSelects, setDragSelects] = useState(() => !matchMedia("(pointer: coarse)").matches);
  const [box, setBox] = useState<Marking["box"]>();
  const [cursorId, setCursorId] = useState(chosen);
  const pointers = useRef(new Map<number, Point>()).current;
  const gesture = useRef<{ from: Point; does: "press" | "pan" | "select" }>(undefined);
  const viewport = useMemo(() => new Viewport(layout, size, moved ?? fitted(layout, size)), [layout, size, moved]);
  const cursor = useMemo(() => layout.marks.find(({ fixture }) => fixture.id === cursorId), [layout, cursorId]);
  const unknown = useMemo(() => new Set(plan?.unknown), [plan]);
  usePainting(canvas, viewport, plan, { ...marking, unknown, box, current: [chosen, cursorId] });

  useLayoutEffect(() => setMoved(undefined), [side]);
  useEffect(() => {
    // A phone hides the plan while a panel is open, and the plan then keeps its size.
    const observer = new ResizeObserver(([entry]) => entry?.contentRect.height && setSize(entry.contentRect));
    if (canvas) observer.observe(canvas);
    return () => observer.disconnect();
  }, [canvas]);

  const pan = (right: number, down: number) => setMoved((camera = viewport.camera) => panned(camera, right, down));
  const zoom = (factor: number, about?: Point) =>
    setMoved((camera = viewport.camera) => zoomed(camera, viewport, factor, about));

  function pointOf({ clientX, clientY }: MouseEvent): Point {
    const { left = 0, top = 0 } = canvas?.getBoundingClientRect() ?? {};
    return { x: clientX - left, y: clientY - top };
  }

  function begin(event: PointerEvent): void {
    canvas?.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    const isMain = event.button === 0 && pointers.size === 1;
    gesture.current = { from: pointOf(event), does: isMain ? "press" : "pan" };
    setBox(undefined);
  }

  function move(event: PointerEvent): void {
    const [at, before, drag] = [pointOf(event), pointers.get(event.pointerId), gesture.current];
    if (!before || !drag) {
      setCursorId(viewport.markAt(at, REACH)?.fixture.id);
      return;
    }
    if (drag.does === "press" && Math.hypot(at.x - drag.from.x, at.y - drag.from.y) < SLOP) return;
    if (drag.does === "press") drag.does = dragSelects || event.shiftKey ? "select" : "pan";
    const other = [...pointers.values()].find((each) => each !== before);
    pointers.set(event.pointerId, at);
    if (drag.does === "select") setBox([drag.from, at]);
    else if (!other) pan(at.x - before.x, at.y - before.y);
    else {
      const middle = { x: (before.x + other.x) / 2, y: (before.y + other.y) / 2 };
      zoom(
        Math.hypot(at.x - other.x, at.y - other.y) / (Math.hypot(before.x - other.x, before.y - other.y) || 1),
        middle,
      );
      pan((at.x - before.x) / 2, (at.y - before.y) / 2);
    }
  }

  function end(event: PointerEvent): void {
    const drag = gesture.current;
    setBox(undefined);
    if (!pointers.delete(event.pointerId) || !drag || event.type === "pointercancel") return;
    // A finger has no Shift key, so with Select on it always adds.
    const adds = event.shiftKey || event.ctrlKey || event.metaKey || (dragSelects && event.pointerType === "touch");
    const boxed = drag.does === "select" && viewport.marksBetween(drag.from, pointOf(event));
    if (boxed)
      select(
        boxed.map(({ fixture }) => fixture),
        adds ? "add" : "only",
      );
    if (drag.does !== "press") return;
    const fixture = viewport.markAt(drag.from, REACH)?.fixture;
    setCursorId(fixture?.id);
    if (fixture && adds) select([fixture], "toggle");
    else if (fixture) open(fixture);
  }

  function goTo(mark: Mark | undefined): void {
    if (!mark) return;
    setCursorId(mark.fixture.id);
    if (!viewport.holds(viewport.toScreen(mark), -viewport.radius))
      setMoved({ ...viewport.camera, x: mark.x, y: mark.y });
  }

  function press(event: KeyboardEvent): void {
    const { key, shiftKey } = event;
    const [arrow, factor] = [ARROWS[key], ZOOMS[key]];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const found = layout.marks.filter(({ fixture }) => marking.isFound(fixture));
    if (arrow && shiftKey) pan(-arrow[0] * PAN_STEP, -arrow[1] * PAN_STEP);
    else if (arrow) goTo(cursor && found.includes(cursor) ? nextMark(found, cursor, arrow) : found[0]);
    else if (factor) zoom(factor, cursor && viewport.toScreen(cursor));
    else if (key === "0") setMoved(undefined);
    else if (key === "Enter" && cursor) open(cursor.fixture);
    else if (key === " " && cursor) select([cursor.fixture], "toggle");
    else if (key === "Escape") select([], "only");
    else return;
    event.preventDefault();
  }

  return (
    <>
      <div
        class={`stage ${dragSelects ? "" : "movable"}`}
        role="application"
        aria-label="The plan of the stage. Arrow keys go to a fixture, Enter opens it and Space selects it. Shift and an arrow pan, plus and minus zoom, and 0 fits."
        tabindex={0}
        onKeyDown={press}
        onPointerDown={begin}
        onPointerMove={move}
        onPointerUp={end}
        onPointerCancel={end}
        onContextMenu={(event) => event.preventDefault()}
        onWheel={(event) => {
          event.preventDefault();
          zoom(Math.exp(-event.deltaY * (event.deltaMode === 0 ? 0.002 : 0.05)), pointOf(event));
        }}
      >
        <canvas ref={setCanvas} />
      </div>
      <div class="plan-tools">
        <p class="pointed" aria-live="polite">
          {cursor ? describe(cursor.fixture) : <span class="dim">Press a fixture to open it.</span>}
        </p>
        <div class="switch">
          {["Select", "Move"].map((name, at) => (
            <button
              key={name}
              type="button"
              title="What a drag does"
              aria-pressed={dragSelects === (at === 0)}
              onClick={() => setDragSelects(at === 0)}
            >
              {name}
            </button>
          ))}
        </div>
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
    </>
  );
}
