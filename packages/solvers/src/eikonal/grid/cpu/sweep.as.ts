// One Gauss-Seidel sweep over a batch of tiles. Cells are taken a diagonal plane at a time: those in a plane do not
// depend on each other, so the processor overlaps their square roots.
import { add, below, greater, lesser, mul, splat, sub } from '../../../../../compute/src/cpu/lanes.as';
import { solveEven2D, solveEven3D, solveWeighted } from './godunov.as';
import { CELL_BYTES, HALO, STEP_BYTES } from './layout';
import { cellStride, edgeOf, MONOTONE, OFFSETS, OFFSETS_STRIDE, OWN_REACH, Problem, RADII, SPEEDS } from './problem.as';

/**
 * A neighbour's time, less the error that a difference to it makes on a cone around the source: the local slowness
 * times the remainder of the radius' Taylor series. The cap binds only within a spacing of the source, and keeps
 * every node later than its earliest neighbour.
 */
// @inline
function factoredTime<T>(neighbour: usize, tangentRadius: v128, cap: v128, crossing: v128): v128 {
  const remainder = lesser<T>(cap, sub<T>(v128.load(neighbour, RADII), tangentRadius));
  return sub<T>(v128.load(neighbour), mul<T>(crossing, remainder));
}

/** The time at `reach` nodes from `cell` along an axis; `rise` is the radius' tangent change over that step. */
// @inline
function timeAt<T>(cell: usize, reach: i32, rise: v128, cap: v128, crossing: v128, factored: bool): v128 {
  if (!factored) return v128.load(cell + reach);
  const radius = v128.load(cell, RADII);
  return factoredTime<T>(cell + reach, reach < 0 ? sub<T>(radius, rise) : add<T>(radius, rise), cap, crossing);
}

/** What `upwindTime` found beside the time: the lanes that took the second-order stencil. */
let secondOrderLanes = v128.splat<i32>(0);

/**
 * The upwind value along an axis. Where the next node is earlier still, the second-order difference
 * (3t - 4 near + far) / 2h is a first-order one to near + (near - far) / 3, over two thirds of the spacing.
 */
// @inline
function upwindTime<T>(
  cell: usize,
  stride: i32,
  rise: v128,
  spacing: v128,
  crossing: v128,
  order: i32,
  factored: bool,
): v128 {
  const cap = mul<T>(spacing, splat<T>(0.5));
  const low = timeAt<T>(cell, -stride, rise, cap, crossing, factored);
  const high = timeAt<T>(cell, stride, rise, cap, crossing, factored);
  const near = lesser<T>(low, high);
  if (order === 1) return near;
  const farLow = timeAt<T>(cell, -2 * stride, add<T>(rise, rise), spacing, crossing, factored);
  const farHigh = timeAt<T>(cell, 2 * stride, add<T>(rise, rise), spacing, crossing, factored);
  const far = v128.bitselect(farHigh, farLow, below<T>(high, low));
  const isSecondOrder = v128.and(below<T>(far, near), below<T>(splat<T>(0), v128.load(cell, SPEEDS)));
  secondOrderLanes = isSecondOrder;
  return add<T>(near, v128.and(isSecondOrder, mul<T>(sub<T>(near, far), splat<T>(1.0 / 3.0))));
}

/** The weight of the axis that `upwindTime` last looked along. */
// @inline
function weightOf<T>(firstOrderWeight: v128, order: i32): v128 {
  if (order === 1) return firstOrderWeight;
  return add<T>(firstOrderWeight, v128.and(secondOrderLanes, mul<T>(firstOrderWeight, splat<T>(1.25))));
}

// @inline
function riseOf<T>(scratch: usize, step: usize, axis: i32, spacing: v128, inverseRadius: v128): v128 {
  const offset = v128.load(
    scratch + OFFSETS + axis * OFFSETS_STRIDE + HALO * CELL_BYTES + load<u16>(step + 2 + 2 * axis),
  );
  return mul<T>(mul<T>(offset, spacing), inverseRadius);
}

// @inline
function sweepCells<T>(
  problem: Problem,
  scratch: usize,
  direction: i32,
  is3D: bool,
  order: i32,
  factored: bool,
  isEven: bool,
): i32 {
  const edge = edgeOf(is3D);
  const stepBytes = edge * edge * (is3D ? edge : 1) * STEP_BYTES;
  const first = problem.sweeps + direction * stepBytes;
  const behindX = direction & 1 ? cellStride(is3D, 0) : -cellStride(is3D, 0);
  const behindY = direction & 2 ? cellStride(is3D, 1) : -cellStride(is3D, 1);
  const behindZ = direction & 4 ? cellStride(is3D, 2) : -cellStride(is3D, 2);
  const one = splat<T>(problem.unit / problem.unit);
  const unit = splat<T>(problem.unit);
  const perUnit = splat<T>(1 / problem.unit);
  const hx = splat<T>(problem.hx);
  const hy = splat<T>(problem.hy);
  const hz = splat<T>(problem.hz);
  const weightX = splat<T>(1 / (problem.hx * problem.hx));
  const weightY = splat<T>(1 / (problem.hy * problem.hy));
  const weightZ = splat<T>(1 / (problem.hz * problem.hz));
  const longest = greater<T>(hx, greater<T>(hy, hz));
  const settled = splat<T>(1 + problem.tolerance);
  const reach = v128.load(scratch, OWN_REACH);
  let againstX = splat<T>(0);
  let againstY = againstX;
  let againstZ = againstX;

  for (let step = first; step < first + stepBytes; step += STEP_BYTES) {
    const cell = scratch + load<u16>(step);
    const signedSpeed = v128.load(cell, SPEEDS);
    const speed = v128.abs<T>(signedSpeed);
    // At a wall this is infinite, and the candidate comes out infinite or NaN.
    const crossing = v128.div<T>(unit, speed);
    const rate = mul<T>(speed, perUnit);
    const inverseRadius = factored ? v128.div<T>(one, greater<T>(splat<T>(1e-6), v128.load(cell, RADII))) : one;

    const x = upwindTime<T>(
      cell,
      cellStride(is3D, 0),
      riseOf<T>(scratch, step, 0, hx, inverseRadius),
      hx,
      crossing,
      order,
      factored,
    );
    const wx = weightOf<T>(weightX, order);
    const y = upwindTime<T>(
      cell,
      cellStride(is3D, 1),
      riseOf<T>(scratch, step, 1, hy, inverseRadius),
      hy,
      crossing,
      order,
      factored,
    );
    const wy = weightOf<T>(weightY, order);
    const z = is3D
      ? upwindTime<T>(
          cell,
          cellStride(is3D, 2),
          riseOf<T>(scratch, step, 2, hz, inverseRadius),
          hz,
          crossing,
          order,
          factored,
        )
      : y;
    const wz = weightOf<T>(weightZ, order);

    const earlier = lesser<T>(x, y);
    const later = greater<T>(x, y);
    const earliest = is3D ? lesser<T>(earlier, z) : earlier;
    let delay: v128;
    if (isEven && is3D) {
      const middle = greater<T>(earlier, lesser<T>(later, z));
      delay = solveEven3D<T>(
        mul<T>(sub<T>(middle, earliest), rate),
        mul<T>(sub<T>(greater<T>(later, z), earliest), rate),
        one,
      );
    } else if (isEven) {
      delay = solveEven2D<T>(mul<T>(sub<T>(later, earliest), rate), one);
    } else {
      const lagX = lesser<T>(longest, mul<T>(sub<T>(x, earliest), rate));
      const lagY = lesser<T>(longest, mul<T>(sub<T>(y, earliest), rate));
      const lagZ = lesser<T>(longest, mul<T>(sub<T>(z, earliest), rate));
      delay = solveWeighted<T>(lagX, lagY, lagZ, wx, wy, wz, one, is3D);
    }
    const candidate = add<T>(earliest, mul<T>(crossing, delay));

    const old = v128.load(cell);
    const lower = lesser<T>(old, candidate);
    let updated = lower;
    if (order === 2) {
      // The second-order stencil is not monotone: a time must rise when the node two steps upwind falls.
      const mayRise = v128.and(
        below<T>(v128.load(scratch, MONOTONE), signedSpeed),
        below<T>(candidate, splat<T>(Infinity)),
      );
      updated = v128.bitselect(candidate, lower, mayRise);
    }
    v128.store(cell, updated);

    // A change matters to a cell that the sweep has passed only if that cell is later.
    const hasChanged = below<T>(mul<T>(lower, settled), order === 2 ? greater<T>(old, updated) : old);
    const influence = factored ? sub<T>(lower, reach) : lower;
    againstX = v128.or(againstX, v128.and(hasChanged, below<T>(influence, v128.load(cell + behindX))));
    againstY = v128.or(againstY, v128.and(hasChanged, below<T>(influence, v128.load(cell + behindY))));
    if (is3D) againstZ = v128.or(againstZ, v128.and(hasChanged, below<T>(influence, v128.load(cell + behindZ))));
  }
  return i32(v128.any_true(againstX)) | (i32(v128.any_true(againstY)) << 1) | (i32(v128.any_true(againstZ)) << 2);
}

// Each scheme is compiled apart, with its options as constants.

// @inline
function sweepScheme<T>(problem: Problem, scratch: usize, direction: i32, is3D: bool, factored: bool): i32 {
  if (problem.order === 2) return sweepCells<T>(problem, scratch, direction, is3D, 2, factored, false);
  const isEven = problem.hx === problem.hy && problem.hy === problem.hz;
  if (isEven) return sweepCells<T>(problem, scratch, direction, is3D, 1, factored, true);
  return sweepCells<T>(problem, scratch, direction, is3D, 1, factored, false);
}

/** Sweeps toward lower cells along the axes set in `direction`. Returns the axes along which the front ran against it. */
export function sweep<T>(problem: Problem, scratch: usize, direction: i32): i32 {
  if (problem.is3D && problem.factored) return sweepScheme<T>(problem, scratch, direction, true, true);
  if (problem.is3D) return sweepScheme<T>(problem, scratch, direction, true, false);
  if (problem.factored) return sweepScheme<T>(problem, scratch, direction, false, true);
  return sweepScheme<T>(problem, scratch, direction, false, false);
}
