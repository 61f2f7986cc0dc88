import { type ByteSource, badFile } from '../byte-source.ts';
import type { Dtype } from './dtype.ts';
import { binaryBlocks, type StoredArray } from './stored-array.ts';

/** A file of nothing but values. */
export function openRaw(source: ByteSource, dtype: Dtype): StoredArray {
  const count = source.bytes / dtype.bytes;
  if (!Number.isInteger(count)) {
    throw badFile(
      source,
      `has ${source.bytes} bytes, which is not a whole number of ${dtype.bytes}-byte ${dtype.name} values`,
    );
  }
  return {
    name: source.name,
    shape: [count],
    fortranOrder: false,
    blocks: (length) => binaryBlocks(source, 0, count, dtype, length),
  };
}
