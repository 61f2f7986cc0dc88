import { solveMeshArrival } from '@isofront/solvers/eikonal/mesh/solve';
import { definiteMatrices } from '@isofront/solvers/eikonal/tensor';
import { pointsOf } from './solids.ts';

/** Speeds from 0.39 to 0.96, along no axis. */
export const METRIC = [1.5, 0.8, 0.3, 3, -0.9, 6];

export function metricMedium(values: ArrayLike<number>, per?: 'vertex' | 'cell') {
  return { per, metrics: definiteMatrices({ values, width: 6 }, String) };
}

export function metricDistance([xx, xy, xz, yy, yz, zz]: number[], from: number[], to: number[]) {
  const [x, y, z] = to.map((value, axis) => value - from[axis]);
  return Math.sqrt(xx * x * x + yy * y * y + zz * z * z + 2 * (xy * x * y + xz * x * z + yz * y * z));
}

export function centresOf(mesh) {
  const [points, size] = [pointsOf(mesh), mesh.type === 'tets' ? 4 : 3];
  return Array.from({ length: mesh.cells.length / size }, (_, cell) =>
    [0, 1, 2].map((axis) =>
      mesh.cells.subarray(size * cell, size * (cell + 1)).reduce((sum, vertex) => sum + points[vertex][axis] / size, 0),
    ),
  );
}

/** Speed 1 from vertex 0, factored and on one thread, unless the options say otherwise. */
export function arrival(mesh, { threads = 1, gpu, ...options } = {}) {
  const sources = 'initial' in options ? undefined : [{ vertex: 0 }];
  return solveMeshArrival({ mesh, medium: { speeds: [1] }, sources, factored: true, ...options }, { threads }, gpu);
}

/** The largest difference; NaN if any value is. Infinities must match. */
export function largestGap(found: ArrayLike<number>, expected: ArrayLike<number>) {
  if (found.length !== expected.length) return NaN;
  return Array.from(found).reduce(
    (worst, value, at) => Math.max(worst, value === expected[at] ? 0 : Math.abs(value - expected[at])),
    0,
  );
}

export function rmsGap(found: ArrayLike<number>, expected: ArrayLike<number>) {
  return Math.sqrt(Array.from(found).reduce((sum, value, at) => sum + (value - expected[at]) ** 2, 0) / found.length);
}
