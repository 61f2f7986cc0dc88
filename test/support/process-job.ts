import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { refusalOf, runSpec } from './run-job.ts';
import { scratchDirectory } from './scratch.ts';

/** The grid over [-1, 1] on each axis. */
export function cube(cells: number, dimension = 3) {
  const each = (value: number) => Array.from({ length: dimension }, () => value);
  return { shape: each(cells + 1), spacing: 2 / cells, origin: each(-1) };
}

export const sphere = (radius: number, center = [0, 0, 0]) => ({ type: 'sphere', center, radius });
export const box = (min: number[], max: number[]) => ({ type: 'box', min, max });
export const ballVolume = (radius: number) => (4 / 3) * Math.PI * radius ** 3;

/** Runs a spec whose summary a test reads freely. */
export async function runAndRead(spec: object) {
  const result = await runSpec(spec);
  return {
    ...result,
    // oxlint-disable-next-line typescript/no-explicit-any
    summary: result.summary as Record<string, any>,
    values: (artifact: string) => result.values(artifact),
    /** An .npy artifact's rows. */
    rows: async (artifact: string, width: number) => {
      const values = await result.values(artifact);
      return Array.from({ length: values.length / width }, (_, row) =>
        Array.from(values.subarray(row * width, (row + 1) * width)),
      );
    },
  };
}

export function runProcess(params: object, formats = ['npy']) {
  return runAndRead({ kind: 'levelset.process', params, formats });
}

export async function refusedProcess(params: object, formats = ['vtk']) {
  return (await refusalOf({ kind: 'levelset.process', params, formats })).message;
}

export function scratchFile(name: string, contents: string | Iterable<Uint8Array>) {
  const file = join(scratchDirectory(), name);
  writeFileSync(file, typeof contents === 'string' ? contents : Buffer.concat([...contents]));
  return { file };
}

export function largestOf<Item>(items: Iterable<Item>, size: (item: Item) => number) {
  const sizes = Array.from(items, size);
  if (sizes.length === 0) throw new Error('there is nothing to measure');
  return sizes.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}
