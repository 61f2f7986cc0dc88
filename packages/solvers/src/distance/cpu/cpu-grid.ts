import type { Kernel } from '@isofront/compute/cpu/kernel';
import type { RunContext } from '@isofront/compute/run-context';
import type { GridOutputs, LocalGrid } from '../local-grid.ts';
import type { TriangleTree } from '../triangle-tree.ts';
import { BEAM_WIDTH } from './layout.ts';

/** Fills `outputs`, which are zeroed and in the kernel's memory. */
export function measureOnCpu(
  kernel: Kernel,
  tree: TriangleTree,
  grid: LocalGrid,
  { distance, face, normal }: GridOutputs,
  run: RunContext,
): Promise<void> {
  const [nx, ny, nz] = grid.shape;
  const beams = Math.ceil(ny / BEAM_WIDTH) * Math.ceil(nz / BEAM_WIDTH);
  const threads = Math.min(run.threads, beams);
  const changeBytes = Int32Array.BYTES_PER_ELEMENT * nx * Math.min(ny, BEAM_WIDTH) * Math.min(nz, BEAM_WIDTH);
  // In the order of the kernel's GridPlan.
  const words = [
    0,
    ...grid.shape,
    tree.address,
    Number(distance instanceof Float64Array),
    ...[distance, face, normal].map((array) => array?.byteOffset ?? 0),
    kernel.allocate(Uint8Array, threads * changeBytes).byteOffset,
    changeBytes,
  ];
  const plan = kernel.copyInRecord(words, [...grid.origin, ...grid.steps, grid.band, grid.unit]);
  return kernel.parallel('measureGrid', [plan.byteOffset], { ...run, threads }, () => plan[0] / beams);
}
