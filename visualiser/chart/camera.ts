// Which part of a chart is shown when it opens, and how large.
import { type Box, type ChartLayout, FONT_SIZES, type PlacedState, type Point, type Size } from "./shapes.ts";

const MARGIN = 6;
const MOST_FITTED = 1.25;
export const LEAST_SCALE = 0.1;
/** A chart opens with no text smaller than this, in pixels. */
export const READABLE_TEXT = 11;
const READABLE_SCALE = (READABLE_TEXT + 0.05) / Math.min(...Object.values(FONT_SIZES));

export type Camera = Point & { scale: number };

const scaleToFit = (box: Size, { width, height }: Size) =>
  Math.min((width - 2 * MARGIN) / box.width, (height - 2 * MARGIN) / box.height);

/** Along one axis: the box in the middle if it fits, and otherwise as near to `middle` as its edges allow. */
function offset(start: number, length: number, frame: number, scale: number, middle: number): number {
  if (length * scale <= frame - 2 * MARGIN) return frame / 2 - (start + length / 2) * scale;
  const [most, least] = [MARGIN - start * scale, frame - MARGIN - (start + length) * scale];
  return Math.max(least, Math.min(most, frame / 2 - middle * scale));
}

function cameraOn(box: Box, frame: Size, leastScale: number, subject: Box): Camera {
  const scale = Math.max(leastScale, Math.min(MOST_FITTED, scaleToFit(box, frame)));
  return {
    x: offset(box.x, box.width, frame.width, scale, subject.x + subject.width / 2),
    y: offset(box.y, box.height, frame.height, scale, subject.y + subject.height / 2),
    scale,
  };
}

/** All of the box, however small that makes it. */
export const fitted = (box: Box, frame: Size): Camera => cameraOn(box, frame, LEAST_SCALE, box);

/** All of the box if its text stays readable, and otherwise what lies around `subject`. */
export const readable = (box: Box, frame: Size, subject: Box): Camera => cameraOn(box, frame, READABLE_SCALE, subject);

/** The camera as it is if it shows `subject`, and otherwise moved to it. */
export function showing(subject: Box, box: Box, frame: Size, camera: Camera): Camera {
  const { x, y, scale } = camera;
  const [left, top] = [x + subject.x * scale, y + subject.y * scale];
  const isInView =
    left >= 0 &&
    top >= 0 &&
    left + subject.width * scale <= frame.width &&
    top + subject.height * scale <= frame.height;
  return isInView ? camera : cameraOn(box, frame, scale, subject);
}

/** The whole chart if it is readable so. If not, the model's own region or the largest that fits, and so on inwards. */
export function openingPart({ states }: ChartLayout, frame: Size, own: string | undefined): PlacedState | undefined {
  let [part] = states;
  while (part?.state.type === "parallel" && scaleToFit(part, frame) < READABLE_SCALE) {
    const inner = part.state.states;
    const regions = states.filter(({ state }) => inner.includes(state));
    regions.sort((a, b) => b.width * b.height - a.width * a.height);
    const fits = regions.find((region) => scaleToFit(region, frame) >= READABLE_SCALE);
    part = regions.find(({ state }) => state.id === own) ?? fits ?? regions[0];
  }
  return part;
}
