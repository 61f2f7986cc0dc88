import { findAdapter } from '@isofront/compute/gpu/adapter';
import { Gpu } from '@isofront/compute/gpu/device';
import { onTestFinished } from 'vitest';
import { unavailable } from './requirements.ts';

/** A device, on a software adapter if need be, that lasts until the current test ends. */
export async function requireGpu(skip: Parameters<typeof unavailable>[0]) {
  const found = await findAdapter();
  if (!found)
    return unavailable(skip, 'no WebGPU adapter: install libegl1, libgles2, libegl-mesa0 and libgl1-mesa-dri');
  const gpu = await Gpu.open(found);
  onTestFinished(() => gpu.close());
  return gpu;
}
