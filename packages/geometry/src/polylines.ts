import type { DataArray } from './arrays.ts';

/** Paths that share no points. Line `l` runs through points `offsets[l]` up to, not including, `offsets[l + 1]`. */
export interface Polylines {
  /** Three coordinates a point. */
  points: Float64Array;
  offsets: Int32Array;
  pointArrays: DataArray[];
  cellArrays: DataArray[];
}
