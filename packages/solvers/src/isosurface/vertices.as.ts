// A vertex for each crossed edge. A row's vertices are numbered along x: those of its x edges, then y, then z.
import { Plan, SPAN, spanMask } from './plan.as';

/** How many of a row's edges along an axis are crossed, of those that start before node `end`. */
export function countCrossings(plan: Plan, row: u32, axis: u32, end: u32): u32 {
  const farRow = plan.farRow(row, axis);
  let count: u32 = 0;
  for (let i: u32 = 0; i < end; i += SPAN)
    count += u32(popcnt(plan.crossings(row, farRow, i, axis) & spanMask(end - i)));
  return count;
}

/** Whether more than one vertex could come to lie on a node. */
function isCrowded(plan: Plan, row: u32, i: u32): bool {
  const j = row % plan.ny;
  const k = row / plan.ny;
  const isInside = plan.isInside(row, i);
  const isOnBoundary = i % (plan.nx - 1) === 0 || j % (plan.ny - 1) === 0 || (plan.nz > 1 && k % (plan.nz - 1) === 0);
  const insideNeighbours =
    u32(plan.isInside(row, i - u32(i > 0))) +
    u32(plan.isInside(row, min(i + 1, plan.nx - 1))) +
    u32(plan.isInside(row - u32(j > 0), i)) +
    u32(plan.isInside(plan.rowAfter(row), i)) +
    u32(plan.isInside(k > 0 ? row - plan.ny : row, i)) +
    u32(plan.isInside(plan.rowAbove(row), i));
  return isInside ? insideNeighbours < 5 || (isOnBoundary && plan.isClosing !== 0) : insideNeighbours > 1;
}

/** Where on an edge its vertex goes, when interpolation puts it at an end or has no answer. */
function awkwardFraction(plan: Plan, row: u32, i: u32, axis: u32, near: f64, far: f64): f64 {
  if (!isFinite(near) || !isFinite(far)) return 0.5;
  // Halves cannot overflow.
  const scale = isFinite(far - near) ? 1.0 : 0.5;
  const fraction = (scale * plan.level - scale * near) / (scale * far - scale * near);
  if (fraction < 0.5) return isCrowded(plan, row, i) ? max(fraction, plan.clearance) : fraction;
  return isCrowded(plan, plan.farRow(row, axis), i + u32(axis === 0)) ? min(fraction, 1 - plan.clearance) : fraction;
}

export function writeVertices<T>(plan: Plan, row: u32, axis: u32): void {
  const farRow = plan.farRow(row, axis);
  const nearValues = plan.values + row * plan.nx * sizeof<T>();
  const farValues = plan.values + (farRow * plan.nx + u32(axis === 0)) * sizeof<T>();
  const j = f64(row % plan.ny);
  const k = f64(row / plan.ny);
  const alongX = f64(axis === 0);
  const alongY = f64(axis === 1);
  const alongZ = f64(axis === 2);
  let vertex = plan.vertices + 24 * load<u32>(plan.rowWords(row) + 4 * axis);
  for (let first: u32 = 0; first < plan.nx; first += SPAN) {
    for (let edges = plan.crossings(row, farRow, first, axis); edges !== 0; edges &= edges - 1, vertex += 24) {
      const i = first + u32(ctz(edges));
      const near = f64(load<T>(nearValues + i * sizeof<T>()));
      const far = f64(load<T>(farValues + i * sizeof<T>()));
      let fraction = (plan.level - near) / (far - near);
      if (!(abs(fraction - 0.5) < 0.5 - plan.clearance)) fraction = awkwardFraction(plan, row, i, axis, near, far);
      store<f64>(vertex, plan.originX + (f64(i32(i)) + alongX * fraction) * plan.spacingX);
      store<f64>(vertex, plan.originY + (j + alongY * fraction) * plan.spacingY, 8);
      store<f64>(vertex, plan.originZ + (k + alongZ * fraction) * plan.spacingZ, 16);
    }
  }
}
