import type { Kernel } from './kernel.ts';

/** The address of an empty Heap of heap.as.ts, for the items from 0 up to `capacity`. */
export function allocateHeap(kernel: Kernel, capacity: number): number {
  const arrays = [
    kernel.allocate(Uint32Array, capacity + 2),
    kernel.allocate(Float64Array, capacity + 2),
    kernel.allocate(Uint32Array, capacity),
  ];
  return kernel.copyIn(Uint32Array, [0, ...arrays.map((array) => array.byteOffset)]).byteOffset;
}
