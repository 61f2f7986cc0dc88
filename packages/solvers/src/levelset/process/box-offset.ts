// A box is the sum of a segment along each axis, and growing by a segment takes the least value within it.
import { portion, type RunContext } from '@isofront/compute/run-context';
import type { Triple } from '@isofront/geometry/vector';
import { type Block, collectTiles, createBlock } from '../collect.ts';
import type { LevelSet } from '../level-set.ts';
import { addKeys, sortedKeys, tileBox } from './align.ts';

/** The tiles that read a stored node from `shift` nodes away along an axis, or from their own place. */
function shiftedKeys(levelSet: LevelSet, axis: number, shift: number): Float64Array {
  const last = levelSet.grid.shape[axis] - 1;
  const isPeriodic = levelSet.boundaries[axis] === 'periodic';
  const keys = new Set([0]);
  for (let tile = 0; tile < levelSet.keys.length; tile++) {
    const { low, high } = tileBox(levelSet, tile);
    const add = (from: number, to: number): void =>
      addKeys(keys, levelSet, { low: low.with(axis, from) as Triple, high: high.with(axis, to) as Triple });
    add(low[axis], high[axis]);
    for (const way of [-shift, shift]) {
      const [from, to] = [low[axis] + way, high[axis] + way];
      add(from, to);
      for (const end of [-1, 1]) {
        if (isPeriodic) add(from + end * last, to + end * last);
        else add((end + 1) * last - to, (end + 1) * last - from);
      }
    }
  }
  // What is deep inside stays so.
  return sortedKeys(keys).filter((key) => levelSet.findTile(key) >= 0 || levelSet.absentValue(key) > 0);
}

/** At each node, the least of its value and those a whole number of nodes, or a part of one cell, to either side. */
function leastOfThree(levelSet: LevelSet, axis: number, reach: number, run: RunContext): Promise<LevelSet> {
  const shift = Math.ceil(reach);
  const part = reach / shift;
  const [before, after] = [createBlock(levelSet).values, createBlock(levelSet).values];
  function fill({ first, size, values }: Block): void {
    levelSet.readBlock(first, size, values);
    levelSet.readBlock(first.with(axis, first[axis] - shift) as Triple, size, before);
    levelSet.readBlock(first.with(axis, first[axis] + shift) as Triple, size, after);
    for (let at = 0; at < values.length; at++) {
      const least = Math.min(before[at], after[at], values[at]);
      values[at] = part * least + (1 - part) * values[at];
    }
  }
  return collectTiles(levelSet, levelSet.width, { keys: shiftedKeys(levelSet, axis, shift), fill }, run);
}

/** Steps that add up to a reach in cells. Each leaves no gap in the window so far, and so can triple it. */
function stepsTo(reach: number): number[] {
  const whole = Math.floor(reach + 1e-9);
  const steps: number[] = [];
  for (let done = 0; done < whole; done += steps[steps.length - 1]) steps.push(Math.min(2 * done + 1, whole - done));
  return reach - whole > 1e-9 ? [...steps, reach - whole] : steps;
}

/** A draft of the solid grown by a box, with no point data. The work follows the surface times the log of the size. */
export async function draftBoxOffset(levelSet: LevelSet, halfSize: Triple, run: RunContext): Promise<LevelSet> {
  const { shape, spacing } = levelSet.grid;
  const passes = halfSize.flatMap((half, axis) =>
    stepsTo(Math.min(half / spacing[axis], shape[axis] - 1)).map((reach) => ({ axis, reach })),
  );
  let draft = levelSet.with({ values: levelSet.values.slice(), data: [] });
  for (const [index, { axis, reach }] of passes.entries())
    draft = await leastOfThree(draft, axis, reach, portion(run, index / passes.length, (index + 1) / passes.length));
  return draft;
}
