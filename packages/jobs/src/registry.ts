import type { JobKind } from './kind.ts';

export const KINDS: readonly JobKind[] = [];

export function findKind(name: string): JobKind | undefined {
  return KINDS.find((kind) => kind.name === name);
}
