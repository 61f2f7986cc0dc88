import type { JobKind } from './kind.ts';
import { eikonalGrid } from './kinds/eikonal-grid.ts';

export const KINDS: readonly JobKind[] = [eikonalGrid];

export function findKind(name: string): JobKind | undefined {
  return KINDS.find((kind) => kind.name === name);
}
