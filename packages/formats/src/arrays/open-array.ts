import { type ByteSource, badFile, readHead } from '../byte-source.ts';
import type { Dtype } from './dtype.ts';
import { NPY_MAGIC, openNpy } from './npy.ts';
import { openRaw } from './raw.ts';
import type { StoredArray } from './stored-array.ts';

export interface ArrayOptions {
  /** Which array of a file that holds several. */
  array?: string;
  /** Marks the file as raw binary. */
  dtype?: Dtype;
}

const ZIP_MAGICS = ['PK\x03\x04', 'PK\x05\x06'];

/** Opens an array file, whose format is found from its content. */
export async function openArray(source: ByteSource, { array, dtype }: ArrayOptions = {}): Promise<StoredArray> {
  if (source.bytes === 0) throw badFile(source, 'is empty');
  const head = (await readHead(source, NPY_MAGIC.length)).toString('latin1');
  const isZip = ZIP_MAGICS.some((magic) => head.startsWith(magic));
  if (dtype && (isZip || head === NPY_MAGIC))
    throw badFile(source, 'states its own type; "dtype" is for raw binary files');
  if (isZip) return (await import('./npz.ts')).openNpz(source, array);
  if (array !== undefined) throw badFile(source, 'holds no named arrays, so "array" does not apply');
  if (dtype) return openRaw(source, dtype);
  if (head === NPY_MAGIC) return openNpy(source);
  throw badFile(source, 'is not a .npy or .npz file; for raw binary, state its "dtype", such as "float32"');
}
