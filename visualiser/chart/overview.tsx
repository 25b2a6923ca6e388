import type { Camera } from "./camera.ts";
import type { Box, PlacedState, Size } from "./shapes.ts";
import { isWithin } from "./words.ts";

interface Props {
  part: PlacedState;
  states: PlacedState[];
  active: ReadonlySet<string> | undefined;
  camera: Camera;
  frame: Size;
}

const boxOf = ({ x, y, width, height }: Box): Box => ({ x, y, width, height });

/** While some of a chart is out of the frame: a small map of it all, with what is in view outlined. */
export function Overview({ part, states, active, camera: { x, y, scale }, frame }: Props) {
  const view = { x: -x / scale, y: -y / scale, width: frame.width / scale, height: frame.height / scale };
  const isWhole =
    view.x <= part.x &&
    view.y <= part.y &&
    view.x + view.width >= part.x + part.width &&
    view.y + view.height >= part.y + part.height;
  if (isWhole) return null;
  const leaves = states.filter(({ state }) => state.states.length === 0 && isWithin(state.id, part.state.id));
  return (
    <span class="overview dim">
      <svg viewBox={`${part.x} ${part.y} ${part.width} ${part.height}`} role="img" aria-label="What is in view">
        <rect {...boxOf(part)} class="all" />
        {leaves.map((leaf) => (
          <rect key={leaf.state.id} {...boxOf(leaf)} class={active?.has(leaf.state.id) ? "active" : "state"} />
        ))}
        <rect {...view} class="view" />
      </svg>
      Drag to see the rest
    </span>
  );
}
