// An MVR <Matrix>, "{u}{v}{w}{o}": an object's three axes and its origin, in its parent's coordinates and in millimetres.

type Vector = [x: number, y: number, z: number];
export type Matrix = [u: Vector, v: Vector, w: Vector, origin: Vector];

/** In metres. As the audience sees it, x runs to the right, y upstage and z up. */
export type Position = Vector;

/** Nothing on a stage is further from the origin than this, though a drawing may use a national survey's grid. */
const MAX_MILLIMETRES = 1e11;

/** Undefined unless the text is four groups of three numbers. */
export function parseMatrix(text: string): Matrix | undefined {
  const groups = /^\{([^{}]*)\}\{([^{}]*)\}\{([^{}]*)\}\{([^{}]*)\}$/.exec(text.replace(/\s/g, ""))?.slice(1);
  const rows = groups?.map((group) => group.split(",").map((number) => Number(number || Number.NaN)));
  return rows?.every((row) => row.length === 3 && row.every(Number.isFinite)) ? (rows as Matrix) : undefined;
}

/** The child's matrix in the coordinates that the parent's is in. */
export function within([u, v, w, origin]: Matrix, child: Matrix): Matrix {
  const moved = ([x, y, z]: Vector, row: number) =>
    ([0, 1, 2] as const).map((axis) => x * u[axis] + y * v[axis] + z * w[axis] + (row === 3 ? origin[axis] : 0));
  return child.map(moved) as Matrix;
}

/** To the nearest millimetre. */
export function positionOf([, , , origin]: Matrix): Position | undefined {
  if (!origin.every((length) => Math.abs(length) < MAX_MILLIMETRES)) return undefined;
  return origin.map((length) => Math.round(length) / 1000 || 0) as Position;
}
