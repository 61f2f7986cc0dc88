import { writeNpy } from '@isofront/formats/arrays/npy';
import { writeVti } from '@isofront/formats/vtk/vti';
import type { NumericArray } from '@isofront/geometry/arrays';
import { type Grid, userShape } from '@isofront/geometry/grid';
import type { JobContext } from '../kind.ts';

/** Writes a value at each node as NAME.vti and NAME.npy, as the job's formats ask. */
export async function emitGridValues(job: JobContext, name: string, grid: Grid, values: NumericArray): Promise<void> {
  if (job.formats.includes('vtk')) await job.emit(`${name}.vti`, writeVti(grid, [{ name, components: 1, values }]));
  // x varies fastest in memory, which NumPy calls Fortran order: a[i, j, k] is x, y, z with no copy.
  if (job.formats.includes('npy')) await job.emit(`${name}.npy`, writeNpy(values, userShape(grid), true));
}
