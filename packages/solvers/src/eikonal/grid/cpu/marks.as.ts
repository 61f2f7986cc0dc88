// After its first sweep, most of a tile has settled. Three byte maps, laid out as the blocks are, pick the cells that
// a later sweep must update: those behind a change that upset them in the sweep before, and those ahead of a change.
import { CELL_BYTES, STEP_BYTES } from './layout';
import { cellStride, CHANGED, edgeOf, firstCell, MAP_BYTES, PICKED, Problem, STALE, UPSETS } from './problem.as';

/** The bytes in a block from a cell to the neighbour that a sweep takes before it. */
// @inline
export function behind(is3D: bool, direction: i32, axis: i32): i32 {
  return (direction >> axis) & 1 ? cellStride(is3D, axis) : -cellStride(is3D, axis);
}

// @inline
function changedBehind(mark: usize, x: i32, y: i32, z: i32, is3D: bool): u32 {
  return load<u8>(mark + x, CHANGED) | load<u8>(mark + y, CHANGED) | (is3D ? load<u8>(mark + z, CHANGED) : 0);
}

/**
 * Copies the steps of a plane that need an update to the list at PICKED, and returns its end. A branch for each cell
 * would be mispredicted so often as to cost more than the updates.
 *
 * @param x, y, z the steps in a map to the cells behind
 */
// @inline
export function pickSteps(
  scratch: usize,
  first: usize,
  end: usize,
  x: i32,
  y: i32,
  z: i32,
  is3D: bool,
  order: i32,
): usize {
  let listEnd = scratch + PICKED;
  for (let step = first; step < end; step += STEP_BYTES) {
    const mark = scratch + usize(load<u16>(step)) / CELL_BYTES;
    const further = order === 2 ? changedBehind(mark, 2 * x, 2 * y, 2 * z, is3D) : 0;
    store<u64>(listEnd, load<u64>(step));
    listEnd += STEP_BYTES * usize((load<u8>(mark, STALE) | changedBehind(mark, x, y, z, is3D) | further) !== 0);
  }
  return listEnd;
}

/** Turns the upsets of a sweep in `direction` into the stale cells of the next. */
export function markStale(problem: Problem, scratch: usize, direction: i32): void {
  const is3D = problem.is3D;
  const first = scratch + firstCell(is3D) / CELL_BYTES;
  const last =
    first + ((edgeOf(is3D) - 1) * (cellStride(is3D, 0) + cellStride(is3D, 1) + cellStride(is3D, 2))) / CELL_BYTES;
  const x = behind(is3D, direction, 0) / CELL_BYTES;
  const y = behind(is3D, direction, 1) / CELL_BYTES;
  const z = behind(is3D, direction, 2) / CELL_BYTES;
  for (let mark = first; mark <= last; mark += 16) {
    const near = upsetsAhead(mark, x, y, z);
    v128.store(mark, problem.order === 2 ? v128.or(near, upsetsAhead(mark, 2 * x, 2 * y, 2 * z)) : near, STALE);
  }
  memory.fill(scratch + UPSETS, 0, MAP_BYTES);
  memory.fill(scratch + CHANGED, 0, MAP_BYTES);
}

// @inline
function upsetsAhead(mark: usize, x: i32, y: i32, z: i32): v128 {
  return v128.or(v128.or(v128.load(mark - x, UPSETS), v128.load(mark - y, UPSETS)), v128.load(mark - z, UPSETS));
}
