// Normals, curvatures and features, kept as point data on the nodes near the surface.
import type { RunContext } from '@isofront/compute/run-context';
import type { Triple } from '@isofront/geometry/vector';
import { copyData } from '../collect.ts';
import { cellSize } from '../domain.ts';
import type { LevelSet, PointData } from '../level-set.ts';
import { extractFacets, type Facets } from '../surface.ts';
import { vertexAreas } from './facet-surface.ts';
import { withWorkingWidth } from './finish.ts';
import { type Stencil, visitNearNodes } from './near-nodes.ts';

export const NORMAL_NAMES = ['normalX', 'normalY', 'normalZ'];
/** These are 0 or 1. */
export const MARK_NAMES = ['feature', 'void'];
const MEASURE_NAMES = new Set([...NORMAL_NAMES, ...MARK_NAMES, 'meanCurvature', 'gaussianCurvature']);
/** In cells: nodes farther from the surface than this hold 0. */
const MEASURED_CELLS = 2;

/** Measures describe one surface, so they must not be carried to another. */
export function withoutMeasures(levelSet: LevelSet): LevelSet {
  return levelSet.with({ data: levelSet.data.filter(({ name }) => !MEASURE_NAMES.has(name)) });
}

export function withData(levelSet: LevelSet, added: PointData[]): LevelSet {
  const kept = levelSet.data.filter(({ name }) => added.every((array) => array.name !== name));
  return levelSet.with({ data: [...kept, ...added] });
}

/** @param measure writes a node's value in each of the arrays */
async function addMeasures(
  levelSet: LevelSet,
  names: string[],
  measure: (stencil: Stencil, arrays: Float32Array[]) => void,
  run: RunContext,
): Promise<LevelSet> {
  const wide = await withWorkingWidth(levelSet, run);
  const arrays = names.map(() => new Float32Array(wide.values.length));
  await visitNearNodes(wide, MEASURED_CELLS * cellSize(wide.grid), (stencil) => measure(stencil, arrays), run);
  const measured = wide.with({ data: names.map((name, at) => ({ name, values: arrays[at] })) });
  return withData(levelSet, copyData(measured, levelSet).data);
}

export function addNormals(levelSet: LevelSet, run: RunContext): Promise<LevelSet> {
  const normal: Triple = [0.5, 0.5, 0.5];
  function measure(stencil: Stencil, arrays: Float32Array[]): void {
    stencil.normal(normal);
    for (let axis = 0; axis < arrays.length; axis++) arrays[axis][stencil.index] = normal[axis];
  }
  return addMeasures(levelSet, NORMAL_NAMES.slice(0, levelSet.grid.dimension), measure, run);
}

const gradient: Triple = [0.5, 0.5, 0.5];

/**
 * The principal curvatures of the surface where it is nearest to a node, positive where the solid is convex. In 2D the
 * second is 0. The formulas are those of Goldman (2005) for the level through the node, which is parallel to it.
 */
function principalCurvatures(stencil: Stencil, dimension: number, target: number[]): void {
  const length = stencil.normal(gradient);
  const [x, y, z] = gradient;
  const xx = stencil.secondDerivative(0, 0);
  const yy = stencil.secondDerivative(1, 1);
  const zz = stencil.secondDerivative(2, 2);
  const xy = stencil.secondDerivative(0, 1);
  const xz = stencil.secondDerivative(0, 2);
  const yz = stencil.secondDerivative(1, 2);
  const along = x * x * xx + y * y * yy + z * z * zz + 2 * (x * y * xy + x * z * xz + y * z * yz);
  const mean = (xx + yy + zz - along) / (2 * length);
  const straight = x * x * (yy * zz - yz * yz) + y * y * (xx * zz - xz * xz) + z * z * (xx * yy - xy * xy);
  const mixed = x * y * (xz * yz - xy * zz) + x * z * (xy * yz - xz * yy) + y * z * (xy * xz - yz * xx);
  const spread = Math.sqrt(Math.max(mean * mean - (straight + 2 * mixed) / length ** 2, 0));
  target[0] = dimension === 2 ? 2 * mean : mean + spread;
  target[1] = dimension === 2 ? 0 : mean - spread;
  // Off a corner the correction has no limit, and the grid could not show what it gave.
  for (let at = 0; at < 2; at++) target[at] /= Math.max(1 - stencil.value * target[at], 0.5);
}

/** Adds `meanCurvature`, which in 2D is the curvature, and in 3D `gaussianCurvature`. */
export function addCurvatures(levelSet: LevelSet, run: RunContext): Promise<LevelSet> {
  const { dimension } = levelSet.grid;
  const curvatures = [0.5, 0.5];
  function measure(stencil: Stencil, [mean, gaussian]: Float32Array[]): void {
    principalCurvatures(stencil, dimension, curvatures);
    mean[stencil.index] = (curvatures[0] + curvatures[1]) / (dimension - 1);
    if (gaussian) gaussian[stencil.index] = curvatures[0] * curvatures[1];
  }
  return addMeasures(levelSet, ['meanCurvature', 'gaussianCurvature'].slice(0, dimension - 1), measure, run);
}

/** Whether the normals on opposite sides of a node, both near the surface, are more than an angle apart. */
function turnsBy(levelSet: LevelSet, degrees: number): (stencil: Stencil) => boolean {
  const [cosine, near] = [Math.cos((degrees * Math.PI) / 180), 1.5 * cellSize(levelSet.grid)];
  const [a, b]: Triple[] = [0, 1].map(() => [0.5, 0.5, 0.5]);
  const neighbours = 3 ** levelSet.grid.dimension;
  return (stencil) => {
    const { values, place, steps } = stencil;
    for (let way = 0; 2 * way + 1 < neighbours; way++) {
      const step =
        ((way % 3) - 1) * steps[0] + ((Math.floor(way / 3) % 3) - 1) * steps[1] + (Math.floor(way / 9) - 1) * steps[2];
      if (Math.abs(values[place + step]) > near || Math.abs(values[place - step]) > near) continue;
      stencil.normal(a, place + step);
      stencil.normal(b, place - step);
      if (a[0] * b[0] + a[1] * b[1] + a[2] * b[2] < cosine) return true;
    }
    return false;
  };
}

function bendsBy({ grid }: LevelSet, curvature: number): (stencil: Stencil) => boolean {
  const curvatures = [0.5, 0.5];
  return (stencil) => {
    principalCurvatures(stencil, grid.dimension, curvatures);
    return Math.max(Math.abs(curvatures[0]), Math.abs(curvatures[1])) > curvature;
  };
}

/** Adds `feature`: 1 where a principal curvature, or the turn of the normal across a node in degrees, is above a limit. */
export function addFeatures(
  levelSet: LevelSet,
  limit: { curvature: number } | { angle: number },
  run: RunContext,
): Promise<LevelSet> {
  const isFeature = 'angle' in limit ? turnsBy(levelSet, limit.angle) : bendsBy(levelSet, limit.curvature);
  function measure(stencil: Stencil, [marks]: Float32Array[]): void {
    marks[stencil.index] = Number(isFeature(stencil));
  }
  return addMeasures(levelSet, ['feature'], measure, run);
}

/** Point data at the vertices of facets, each of which is on an edge of the grid. */
function atVertices(levelSet: LevelSet, { places }: Facets, channel: Float32Array): Float64Array {
  return new Float64Array(places.length / 3).map((_, vertex) => {
    const [x, y, z] = [places[3 * vertex], places[3 * vertex + 1], places[3 * vertex + 2]];
    const part = (x % 1) + (y % 1) + (z % 1);
    const low = levelSet.nodeValue(Math.floor(x), Math.floor(y), Math.floor(z), channel);
    return low + part * (levelSet.nodeValue(Math.ceil(x), Math.ceil(y), Math.ceil(z), channel) - low);
  });
}

export interface Spread {
  min: number;
  max: number;
  /** Weighted by area. */
  mean: number;
  integral: number;
}

/** How each of the named arrays that the level set has is spread over its surface. Marks count as 0 or 1. */
export async function spreadsOf(levelSet: LevelSet, names: string[], run: RunContext): Promise<Record<string, Spread>> {
  const facets = await extractFacets(levelSet, run);
  const areas = vertexAreas(levelSet.grid, facets);
  const total = areas.reduce((sum, area) => sum + area, 0);
  const spreads: Record<string, Spread> = {};
  for (const { name, values: channel } of levelSet.data.filter((array) => names.includes(array.name))) {
    const blended = atVertices(levelSet, facets, channel);
    const values = MARK_NAMES.includes(name) ? blended.map(Math.round) : blended;
    const integral = values.reduce((sum, value, vertex) => sum + value * areas[vertex], 0);
    const min = values.reduce((least, value) => Math.min(least, value), Infinity);
    const max = values.reduce((most, value) => Math.max(most, value), -Infinity);
    spreads[name] = { min, max, mean: integral / total, integral };
  }
  return spreads;
}
