// Round an open surface, the rounded winding number changes not only through triangles but also across a film over each
// hole. This finds those changes along the rows of a beam, from a linear model of the number in ever smaller boxes.
import { GridPlan } from './beam.as';
import { borderWinding, findWindingSlope } from './borders.as';
import { Probe } from './tree.as';
import { marginOf, stepAside, TIE } from './winding.as';

/** In place of a node's change, and far above any: its winding number is to be worked out afresh. */
export const AFRESH = 1 << 30;
/** Modelling a box costs about as much as this many such nodes, and one more for so many borders. */
const MODEL_NODES: u32 = 4;
const BORDERS_A_NODE: u32 = 64;
/** A model that may be further out than this settles too few nodes. */
const MOST_DOUBT: f64 = 0.25;

// @inline
function modelCost(plan: GridPlan): u32 {
  return MODEL_NODES + plan.tree.borderCount / BORDERS_A_NODE;
}

/**
 * Follows a model through a box of nodes, and counts those that it leaves in doubt.
 *
 * @param box the address of the box's first change, or 0 to write none and stop once the count is too high
 * @param start the model's value at the node before the box's first; its gradient is the probe's offset
 */
function followModel(plan: GridPlan, probe: Probe, box: usize, nx: u32, ny: u32, nz: u32, start: f64, doubt: f64): u32 {
  const rise = probe.offsetX * plan.stepX;
  let doubtful: u32 = 0;
  for (let row: u32 = 0; row < ny * nz && (box !== 0 || doubtful <= modelCost(plan)); row++) {
    let before = start + f64(row % ny) * probe.offsetY * plan.stepY + f64(row / ny) * probe.offsetZ * plan.stepZ;
    for (let i: u32 = 0; i < nx; i++, before += rise) {
      const isSure = min(marginOf(before), marginOf(before + rise)) > doubt;
      doubtful += u32(!isSure);
      if (box !== 0)
        store<i32>(
          box + plan.changeOffset(i, row % ny, row / ny),
          isSure ? i32(nearest(before + rise) - nearest(before)) : AFRESH,
        );
    }
  }
  return doubtful;
}

/** Writes the changes of a box if one model can settle nearly all of them. */
function modelBox(plan: GridPlan, probe: Probe, box: usize, i: u32, j: u32, k: u32, nx: u32, ny: u32, nz: u32): bool {
  const radius = plan.centre(probe, f64(i) - 1, j, k, nx, ny - 1, nz - 1);
  stepAside(probe);
  const doubt = findWindingSlope(plan.tree, probe, radius, MOST_DOUBT) + 2 * TIE;
  if (!isFinite(doubt)) return false;
  const middle = borderWinding(plan.tree, probe);
  const riseX = (f64(nx) * plan.stepX * probe.offsetX) / 2;
  const riseY = (f64(ny - 1) * plan.stepY * probe.offsetY) / 2;
  const riseZ = (f64(nz - 1) * plan.stepZ * probe.offsetZ) / 2;
  if (marginOf(middle) > doubt + abs(riseX) + abs(riseY) + abs(riseZ)) return true;
  const start = middle - riseX - riseY - riseZ;
  if (followModel(plan, probe, 0, nx, ny, nz, start, doubt) > modelCost(plan)) return false;
  followModel(plan, probe, box, nx, ny, nz, start, doubt);
  return true;
}

/** Writes the change across films from the node before, or AFRESH, for each node of a box within a beam. */
export function markFilms(
  plan: GridPlan,
  probe: Probe,
  changes: usize,
  i: u32,
  j: u32,
  k: u32,
  nx: u32,
  ny: u32,
  nz: u32,
): void {
  const box = changes + plan.changeOffset(i, j, k);
  if (nx * ny * nz <= modelCost(plan)) {
    for (let node: u32 = 0; node < nx * ny * nz; node++)
      store<i32>(box + plan.changeOffset(node % nx, (node / nx) % ny, node / (nx * ny)), AFRESH);
    return;
  }
  if (modelBox(plan, probe, box, i, j, k, nx, ny, nz)) return;
  const spanX = f64(nx - 1) * plan.stepX;
  const spanY = f64(ny - 1) * plan.stepY;
  const spanZ = f64(nz - 1) * plan.stepZ;
  const skipX = spanX >= max(spanY, spanZ) ? nx / 2 : 0;
  const skipY = skipX === 0 && spanY >= spanZ ? ny / 2 : 0;
  const skipZ = skipX + skipY === 0 ? nz / 2 : 0;
  markFilms(plan, probe, changes, i, j, k, skipX ? skipX : nx, skipY ? skipY : ny, skipZ ? skipZ : nz);
  markFilms(plan, probe, changes, i + skipX, j + skipY, k + skipZ, nx - skipX, ny - skipY, nz - skipZ);
}
