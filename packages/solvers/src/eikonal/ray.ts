import type { Triple } from '@isofront/geometry/vector';

/** The path of the first arrival at a receiver. */
export interface Ray {
  /** `stalled`: the times stop falling short of a source, as on a plateau that f32 cannot resolve. */
  status: 'complete' | 'unreached' | 'stalled';
  /** The index of the source that it starts from; null for a front, and for a ray that is not complete. */
  source: number | null;
  /** Ending at the receiver; none if that is unreached. */
  points: Triple[];
  times: number[];
}

export function unreachedRay(): Ray {
  return { status: 'unreached', source: null, points: [], times: [] };
}
