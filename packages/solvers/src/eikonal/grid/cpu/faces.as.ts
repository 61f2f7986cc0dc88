// Finds the neighbouring tiles that a visit has given work. Face 2 * axis is the low side of the mirrored tile.
import { below, greater, lesser, mul, splat, sub } from '../../../../../compute/src/cpu/lanes.as';
import { CELL_BYTES } from './layout';
import {
  cellStride,
  depthOf,
  dimensionOf,
  edgeOf,
  FACE_KEYS,
  FACE_REACHES,
  FACE_TIMES,
  firstCell,
  Problem,
} from './problem.as';

/**
 * Walks the cells on every face. Before the sweeps it saves their times; after, it compares.
 *
 * @param isFirstVisit the lanes in which seeds count as changes too
 */
// @inline
function walkFaces<T>(problem: Problem, scratch: usize, isAfter: bool, isFirstVisit: v128): void {
  const is3D = problem.is3D;
  const isDeep = problem.order === 2;
  const edge = edgeOf(is3D);
  const never = splat<T>(Infinity);
  const settled = splat<T>(1 + problem.tolerance);
  let saved = scratch + FACE_TIMES;
  for (let face = 0; face < 2 * dimensionOf(is3D); face++) {
    const axis = face >> 1;
    const outward = face & 1 ? cellStride(is3D, axis) : -cellStride(is3D, axis);
    const along = cellStride(is3D, axis === 0 ? 1 : 0);
    const across = cellStride(is3D, axis === 2 ? 1 : 2);
    const start = scratch + firstCell(is3D) + (face & 1) * (edge - 1) * outward;
    const reach = v128.load(scratch + FACE_REACHES + face * CELL_BYTES);
    let key = never;
    for (let row = 0; row < depthOf(is3D, 0); row++) {
      for (let cell = start + row * across, left = edge; left > 0; left--, cell += along) {
        const time = v128.load(cell);
        if (isAfter) {
          const before = v128.load(saved);
          let hasChanged = differs<T>(time, before, settled);
          if (isDeep)
            hasChanged = v128.or(
              hasChanged,
              differs<T>(v128.load(cell - outward), v128.load(saved, CELL_BYTES), settled),
            );
          const lower = lesser<T>(time, before);
          const matters = v128.and(hasChanged, below<T>(sub<T>(lower, reach), v128.load(cell + outward)));
          key = lesser<T>(key, v128.bitselect(lower, never, matters));
        } else {
          v128.store(saved, v128.bitselect(never, time, isFirstVisit));
          if (isDeep) v128.store(saved, v128.load(cell - outward), CELL_BYTES);
        }
        saved += isDeep ? 2 * CELL_BYTES : CELL_BYTES;
      }
    }
    if (isAfter) v128.store(scratch + FACE_KEYS + face * CELL_BYTES, key);
  }
}

// @inline
function differs<T>(a: v128, b: v128, settled: v128): v128 {
  return below<T>(mul<T>(lesser<T>(a, b), settled), greater<T>(a, b));
}

export function saveFaces<T>(problem: Problem, scratch: usize, isFirstVisit: v128): void {
  walkFaces<T>(problem, scratch, false, isFirstVisit);
}

export function compareFaces<T>(problem: Problem, scratch: usize): void {
  walkFaces<T>(problem, scratch, true, splat<T>(0));
}
