import type { RunContext } from '@isofront/compute/run-context';
import type { Triple } from '@isofront/geometry/vector';
import { storedSource } from '../band.ts';
import { type Block, collectTiles, copyData, isCut } from '../collect.ts';
import { cellSize } from '../domain.ts';
import type { LevelSet } from '../level-set.ts';
import { describeNodePosition } from './finish.ts';
import { type Stencil, visitNearNodes } from './near-nodes.ts';

/** A corner is placed only within its cell, so neighbours there may differ by as much as the cell's diagonal. */
const STEEPEST_SLOPE = 1.75;
const MEAN_SLOPE_ERROR = 0.2;

/** The same surface, exactly, with values only at the ends of the edges that it cuts. */
export async function prune(levelSet: LevelSet, run: RunContext): Promise<LevelSet> {
  const source = storedSource(levelSet);
  function fill(block: Block): void {
    source.fill(block);
    const { values } = block;
    for (const place of block.places)
      if (!isCut(block, place)) values[place] = values[place] < 0 ? -Infinity : Infinity;
  }
  const pruned = await collectTiles(levelSet, 1, { keys: source.keys, fill }, run);
  return copyData(levelSet, pruned);
}

/** Visits each own node that has a value: those within the band, and those next to the surface. */
export function visitBand(levelSet: LevelSet, visit: (stencil: Stencil) => void, run: RunContext): Promise<void> {
  const { limit, width } = levelSet;
  const visitIfValued = (stencil: Stencil): void =>
    Math.abs(stencil.value) < limit || stencil.isCut ? visit(stencil) : undefined;
  return visitNearNodes(levelSet, width < 2 ? Infinity : limit, visitIfValued, run);
}

export async function countBandNodes(levelSet: LevelSet, run: RunContext): Promise<number> {
  let count = 0;
  await visitBand(levelSet, () => count++, run);
  return count;
}

export interface Health {
  /** The most by which neighbours differ, over their distance. It is 1 for true distances. */
  maxSlope: number;
  /** The mean of how far the gradient's length is from 1 next to the surface; NaN in a band too narrow to tell. */
  slopeError: number;
  faults: string[];
}

/** Whether the values are signed distances, with no jump between the inside and the outside. */
export async function checkHealth(levelSet: LevelSet, run: RunContext): Promise<Health> {
  const { grid, width } = levelSet;
  let [maxSlope, errors, measured] = [0, 0, 0];
  let steepest: Triple = [0, 0, 0];
  function visit(stencil: Stencil): void {
    const { values, place, steps, value } = stencil;
    for (let face = 0; face < 2 * grid.dimension; face++) {
      const other = values[place + (face & 1 ? 1 : -1) * steps[face >> 1]];
      // The band's limit stands for anything beyond it, which in a pruned band may be nearer than that.
      if (width < 2 && other < 0 === value < 0) continue;
      const slope = Math.abs(other - value) / grid.spacing[face >> 1];
      if (slope > maxSlope) [maxSlope, steepest] = [slope, [...stencil.node]];
    }
    if (width < 2 || Math.abs(value) > cellSize(grid) || !stencil.isCut) return;
    errors += Math.abs(Math.hypot(stencil.slope(0), stencil.slope(1), stencil.slope(2)) - 1);
    measured++;
  }
  await visitNearNodes(levelSet, Infinity, visit, run);
  const slopeError = errors / measured;
  const faults: string[] = [];
  if (maxSlope > STEEPEST_SLOPE) {
    const where = describeNodePosition(levelSet, steepest);
    faults.push(`the values change ${maxSlope.toPrecision(3)} times as fast as a distance can at ${where}`);
  }
  if (slopeError > MEAN_SLOPE_ERROR)
    faults.push(`next to the surface the slope differs from 1 by ${slopeError.toPrecision(2)} on average`);
  return { maxSlope, slopeError, faults };
}
