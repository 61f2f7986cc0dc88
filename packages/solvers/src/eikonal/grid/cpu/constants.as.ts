// The vectors that a sweep uses, kept in scratch memory. V8 rebuilds a constant or a loop invariant at each use
// inside a loop, divisions included, where a load costs one instruction.
import { splat } from '../../../../../compute/src/cpu/lanes.as';
import { CELL_BYTES } from './layout';
import { CONSTANTS, Problem } from './problem.as';

/** Half a spacing times this stays below the least step of the scheme, a spacing over the square root of 3. */
export const STEEPEST_CONE = 1.15;

export enum Constant {
  Third,
  Half,
  One,
  Two,
  /** What the second-order stencil adds to an axis' weight, as a share of it: (3/2)^2 - 1. */
  ExtraWeight,
  Tiny,
  Never,
  Unit,
  PerUnit,
  Settled,
  Longest,
  SourceTime,
  SteepestCone,
  SeedMargin,
  // These have a cell for each axis.
  Spacing,
  GapCap = Spacing + 3,
  Weight = GapCap + 3,
}

// @inline
export function constant(scratch: usize, name: Constant): v128 {
  return v128.load(scratch + CONSTANTS + name * CELL_BYTES);
}

function define<T>(scratch: usize, name: Constant, value: f64): void {
  v128.store(scratch + CONSTANTS + name * CELL_BYTES, splat<T>(value));
}

export function defineConstants<T>(problem: Problem, scratch: usize): void {
  define<T>(scratch, Constant.Third, 1.0 / 3.0);
  define<T>(scratch, Constant.Half, 0.5);
  define<T>(scratch, Constant.One, 1);
  define<T>(scratch, Constant.Two, 2);
  define<T>(scratch, Constant.ExtraWeight, 1.25);
  define<T>(scratch, Constant.Tiny, 1e-6);
  define<T>(scratch, Constant.Never, Infinity);
  define<T>(scratch, Constant.Unit, problem.unit);
  define<T>(scratch, Constant.PerUnit, 1 / problem.unit);
  define<T>(scratch, Constant.Settled, 1 + problem.tolerance);
  define<T>(scratch, Constant.Longest, problem.longest);
  define<T>(scratch, Constant.SourceTime, problem.sourceTime);
  define<T>(scratch, Constant.SteepestCone, STEEPEST_CONE);
  define<T>(scratch, Constant.SeedMargin, 1.0 / 32.0);
  for (let axis = 0; axis < 3; axis++) {
    const spacing = problem.spacing(axis);
    define<T>(scratch, Constant.Spacing + axis, spacing);
    define<T>(scratch, Constant.GapCap + axis, spacing / 2);
    define<T>(scratch, Constant.Weight + axis, 1 / (spacing * spacing));
  }
}
