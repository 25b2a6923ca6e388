// Which part of the plan is on screen.
import type { Point, Size } from "../chart/shapes.ts";
import type { Layout, Mark } from "./layout.ts";

/** The place in the plan that is at the middle of the screen, and the pixels in a metre. */
export type Camera = Point & { scale: number };

/** In pixels. */
const MARGIN = 28;
const MOST_RADIUS = 20;
/** The pixels in a layout's spacing: at most when it is fitted, and at most when it is zoomed in. */
const [MOST_FITTED, MOST_ZOOMED] = [56, 240];

export function fitted({ bounds, spacing }: Layout, { width, height }: Size): Camera {
  const room = (length: number) => Math.max(MARGIN, length - 2 * MARGIN);
  const scale = Math.min(room(width) / bounds.width, room(height) / bounds.height, MOST_FITTED / spacing);
  return { x: bounds.x + bounds.width / 2, y: bounds.y + bounds.height / 2, scale };
}

/** A camera on a layout, in a frame of some size. */
export class Viewport {
  /** Of a mark, in pixels. */
  readonly radius: number;

  constructor(
    readonly layout: Layout,
    readonly size: Size,
    readonly camera: Camera,
  ) {
    this.radius = Math.max(1, Math.min(MOST_RADIUS, 0.45 * layout.spacing * camera.scale));
  }

  toScreen({ x, y }: Point): Point {
    const { camera, size } = this;
    return { x: (x - camera.x) * camera.scale + size.width / 2, y: (y - camera.y) * camera.scale + size.height / 2 };
  }

  /** Whether a place on the screen is within the frame, or no more than `margin` outside it. */
  holds({ x, y }: Point, margin: number): boolean {
    return x >= -margin && y >= -margin && x <= this.size.width + margin && y <= this.size.height + margin;
  }

  /** The nearest mark to a place on the screen, if one is within `reach` pixels of it. */
  markAt(point: Point, reach: number): Mark | undefined {
    let [nearest, least]: [Mark | undefined, number] = [undefined, this.radius + reach];
    for (const mark of this.layout.marks) {
      const { x, y } = this.toScreen(mark);
      const distance = Math.hypot(x - point.x, y - point.y);
      if (distance < least) [nearest, least] = [mark, distance];
    }
    return nearest;
  }

  marksBetween(a: Point, b: Point): Mark[] {
    return this.layout.marks.filter((mark) => {
      const { x, y } = this.toScreen(mark);
      return (x - a.x) * (x - b.x) <= 0 && (y - a.y) * (y - b.y) <= 0;
    });
  }
}

export const panned = ({ x, y, scale }: Camera, right: number, down: number): Camera => ({
  x: x - right / scale,
  y: y - down / scale,
  scale,
});

/** What is at `about` on the screen stays there. */
export function zoomed(camera: Camera, { layout, size }: Viewport, factor: number, about?: Point): Camera {
  const scale = Math.max(fitted(layout, size).scale / 2, Math.min(MOST_ZOOMED / layout.spacing, camera.scale * factor));
  const [right, down] = about ? [about.x - size.width / 2, about.y - size.height / 2] : [0, 0];
  return panned({ ...panned(camera, -right, -down), scale }, right, down);
}
