import { writeNpy } from '@isofront/formats/arrays/npy';
import { writeVti } from '@isofront/formats/vtk/vti';
import type { NumericArray } from '@isofront/geometry/arrays';
import type { Frame } from '@isofront/geometry/frame';
import { type Grid, nodeCount, userShape } from '@isofront/geometry/grid';
import type { JobContext } from '../kind.ts';

type PlacedGrid = Grid & { frame?: Frame };

/** Writes a value at each node as NAME.vti and NAME.npy, as the job's formats ask. */
export async function emitGridValues(
  job: JobContext,
  name: string,
  grid: PlacedGrid,
  values: NumericArray,
): Promise<void> {
  if (job.formats.includes('vtk')) await job.emit(`${name}.vti`, writeVti(grid, [{ name, components: 1, values }]));
  // x varies fastest in memory, which NumPy calls Fortran order: a[i, j, k] is x, y, z with no copy.
  if (job.formats.includes('npy')) await job.emit(`${name}.npy`, writeNpy(values, userShape(grid), true));
}

/** The component is the last axis, which in Fortran order varies slowest. */
function* vectorsAsNpy(grid: Grid, values: Float32Array): Iterable<Uint8Array> {
  const count = nodeCount(grid);
  const planes = new Float32Array(grid.dimension * count);
  for (let axis = 0; axis < grid.dimension; axis++)
    for (let node = 0; node < count; node++) planes[axis * count + node] = values[3 * node + axis];
  yield* writeNpy(planes, [...userShape(grid), grid.dimension], true);
}

/** The same for three values a node. NAME.npy leaves out z in 2D. */
export async function emitGridVectors(
  job: JobContext,
  name: string,
  grid: PlacedGrid,
  values: Float32Array,
): Promise<void> {
  if (job.formats.includes('vtk')) await job.emit(`${name}.vti`, writeVti(grid, [{ name, components: 3, values }]));
  if (job.formats.includes('npy')) await job.emit(`${name}.npy`, vectorsAsNpy(grid, values));
}
