import type { JobKind } from './kind.ts';
import { eikonalGrid } from './kinds/eikonal-grid.ts';
import { meshInspect } from './kinds/mesh-inspect.ts';

export const KINDS: readonly JobKind[] = [eikonalGrid, meshInspect];

export function findKind(name: string): JobKind | undefined {
  return KINDS.find((kind) => kind.name === name);
}
