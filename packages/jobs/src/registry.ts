import type { JobKind } from './kind.ts';
import { eikonalGrid } from './kinds/eikonal-grid.ts';
import { meshEdit } from './kinds/mesh-edit.ts';
import { meshInspect } from './kinds/mesh-inspect.ts';

export const KINDS: readonly JobKind[] = [eikonalGrid, meshInspect, meshEdit];

export function findKind(name: string): JobKind | undefined {
  return KINDS.find((kind) => kind.name === name);
}
