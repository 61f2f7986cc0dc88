import type { Triple } from './vector.ts';

/** The box round points of three coordinates each. */
export function boundsOf(points: Float64Array): { min: Triple; max: Triple } {
  const min: Triple = [Infinity, Infinity, Infinity];
  const max: Triple = [-Infinity, -Infinity, -Infinity];
  for (let at = 0; at < points.length; at += 3) {
    for (let axis = 0; axis < 3; axis++) {
      min[axis] = Math.min(min[axis], points[at + axis]);
      max[axis] = Math.max(max[axis], points[at + axis]);
    }
  }
  return { min, max };
}
