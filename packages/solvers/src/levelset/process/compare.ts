import { portion, type RunContext } from '@isofront/compute/run-context';
import type { LevelSet } from '../level-set.ts';
import { extractFacets, type Facets } from '../surface.ts';
import { enclosedVolume, volumeOf } from '../volume.ts';
import { align } from './align.ts';
import { draftBoolean } from './booleans.ts';
import { closestPoints, facetPositions, facetSurface, vertexAreas } from './facet-surface.ts';
import { WORKING_WIDTH } from './finish.ts';

/** The distances are infinite if only one of the two has a surface. */
export interface Comparison {
  /** The first's volume less the second's. */
  volumeDifference: number;
  /** The volume that is in one and not in the other. */
  mismatchVolume: number;
  /** The mean over each surface of the distance to the other, averaged over the two. */
  chamferDistance: number;
  rmsDistance: number;
  hausdorffDistance: number;
}

interface Extracted {
  levelSet: LevelSet;
  facets: Facets;
}

async function distancesFrom(
  from: Extracted,
  to: Extracted,
  run: RunContext,
): Promise<{ mean: number; meanSquare: number; max: number }> {
  const empty = [from, to].filter(({ facets }) => facets.corners.length === 0).length;
  if (empty > 0) {
    const distance = empty === 1 ? Infinity : 0;
    return { mean: distance, meanSquare: distance, max: distance };
  }
  const points = facetPositions(from.levelSet.grid, from.facets);
  const closest = await closestPoints(facetSurface(to.levelSet, to.facets, Infinity), points, run);
  const areas = vertexAreas(from.levelSet.grid, from.facets);
  let [total, sum, squares, max] = [0, 0, 0, 0];
  for (let vertex = 0, at = 0; vertex < areas.length; vertex++, at += 3) {
    const squared =
      (points[at] - closest[at]) ** 2 +
      (points[at + 1] - closest[at + 1]) ** 2 +
      (points[at + 2] - closest[at + 2]) ** 2;
    total += areas[vertex];
    sum += areas[vertex] * Math.sqrt(squared);
    squares += areas[vertex] * squared;
    max = Math.max(max, Math.sqrt(squared));
  }
  return { mean: sum / total, meanSquare: squares / total, max };
}

/** Compares two solids on the first one's grid. Their surfaces may be any distance apart. */
export async function compare(first: LevelSet, second: LevelSet, run: RunContext): Promise<Comparison> {
  const quiet = { ...run, progress: undefined };
  const both: Extracted[] = [];
  for (const levelSet of await align([first, second], WORKING_WIDTH, quiet))
    both.push({ levelSet, facets: await extractFacets(levelSet, quiet) });
  const [a, b] = both;
  const volumeOfBoth = async (operation: 'union' | 'intersection'): Promise<number> =>
    volumeOf(await draftBoolean(operation, a.levelSet, b.levelSet, quiet), quiet);
  const there = await distancesFrom(a, b, portion(run, 0.2, 0.6));
  const back = await distancesFrom(b, a, portion(run, 0.6, 1));
  return {
    volumeDifference: enclosedVolume(a.levelSet, a.facets) - enclosedVolume(b.levelSet, b.facets),
    mismatchVolume: (await volumeOfBoth('union')) - (await volumeOfBoth('intersection')),
    chamferDistance: (there.mean + back.mean) / 2,
    rmsDistance: Math.sqrt((there.meanSquare + back.meanSquare) / 2),
    hausdorffDistance: Math.max(there.max, back.max),
  };
}
