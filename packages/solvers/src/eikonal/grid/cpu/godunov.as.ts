// The Godunov update, without branches. Times are measured from the earliest neighbour, in units of the time to
// cross the least spacing, so that f32 neither cancels nor overflows.
import { add, below, greater, lesser, mul, splat, square, sub } from '../../../../../compute/src/cpu/lanes.as';

// A neighbour too late to matter is clipped to the solution without it, where its term is zero.

/** Solves t^2 + max(t - lag, 0)^2 = 1. */
// @inline
export function solveEven2D<T>(lag: v128, one: v128): v128 {
  const clipped = lesser<T>(one, lag);
  return mul<T>(add<T>(clipped, v128.sqrt<T>(sub<T>(add<T>(one, one), square<T>(clipped)))), splat<T>(0.5));
}

/** The same with a third neighbour, the latest. */
// @inline
export function solveEven3D<T>(middleLag: v128, lastLag: v128, one: v128): v128 {
  const middle = lesser<T>(one, middleLag);
  const last = lesser<T>(solveEven2D<T>(middle, one), lastLag);
  const spread = add<T>(add<T>(square<T>(middle), square<T>(last)), square<T>(sub<T>(last, middle)));
  const root = v128.sqrt<T>(sub<T>(splat<T>(3), spread));
  return mul<T>(add<T>(add<T>(middle, last), root), splat<T>(1.0 / 3.0));
}

/** The term that neighbour `other` would have if the solution were `lag`. */
// @inline
function pull<T>(lag: v128, other: v128, weight: v128): v128 {
  return mul<T>(weight, square<T>(greater<T>(splat<T>(0), sub<T>(lag, other))));
}

/** Solves sum of w max(t - lag, 0)^2 = 1 over the axes. An axis counts if the sum is below 1 at its own lag. */
// @inline
export function solveWeighted<T>(x: v128, y: v128, z: v128, wx: v128, wy: v128, wz: v128, one: v128, is3D: bool): v128 {
  const sumAtX = is3D ? add<T>(pull<T>(x, y, wy), pull<T>(x, z, wz)) : pull<T>(x, y, wy);
  const sumAtY = is3D ? add<T>(pull<T>(y, x, wx), pull<T>(y, z, wz)) : pull<T>(y, x, wx);
  const activeX = v128.and(wx, below<T>(sumAtX, one));
  const activeY = v128.and(wy, below<T>(sumAtY, one));
  let total = add<T>(activeX, activeY);
  let moment = add<T>(mul<T>(activeX, x), mul<T>(activeY, y));
  let spread = mul<T>(mul<T>(activeX, activeY), square<T>(sub<T>(x, y)));
  if (is3D) {
    const activeZ = v128.and(wz, below<T>(add<T>(pull<T>(z, x, wx), pull<T>(z, y, wy)), one));
    const gaps = add<T>(mul<T>(activeX, square<T>(sub<T>(x, z))), mul<T>(activeY, square<T>(sub<T>(y, z))));
    total = add<T>(total, activeZ);
    moment = add<T>(moment, mul<T>(activeZ, z));
    spread = add<T>(spread, mul<T>(activeZ, gaps));
  }
  return v128.div<T>(add<T>(moment, v128.sqrt<T>(greater<T>(splat<T>(0), sub<T>(total, spread)))), total);
}
