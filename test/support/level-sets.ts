import { fileSource } from '@isofront/formats/byte-source';
import { readMesh } from '@isofront/formats/read-mesh';
import { refusalOf, runSpec } from './run-job.ts';

export const ball = (center: number[], radius: number) => ({ type: 'sphere', center, radius });
export const box = (min: number[], max: number[]) => ({ type: 'box', min, max });
export const below = (height: number) => ({ type: 'plane', point: [0, height], normal: [0, 1] });

/** The unit square or cube in so many cells a side. */
export const unitGrid = (cells: number, dimension = 2) => ({
  shape: Array(dimension).fill(cells + 1),
  spacing: 1 / cells,
});

export async function runEvolve(params: object, rest: object = {}, options = {}) {
  const result = await runSpec({ kind: 'levelset.evolve', params, ...rest }, options);
  const mesh = async (artifact = 'surface.vtp') => (await readMesh(await fileSource(result.path(artifact)))).mesh;
  /** A surface's vertices, each with its values by name. */
  async function points(artifact?: string) {
    const { vertices: v, pointArrays } = await mesh(artifact);
    return Array.from({ length: v.length / 3 }, (_, at) => ({
      ...Object.fromEntries(pointArrays.map(({ name, values }) => [name, values[at]])),
      x: v[3 * at],
      y: v[3 * at + 1],
      z: v[3 * at + 2],
    }));
  }
  return { ...result, ...result.summary, points };
}

export const evolveRefusal = (params: object, rest: object = {}) =>
  refusalOf({ kind: 'levelset.evolve', params, ...rest });

/** The greatest size of a function over some items, of which there must be one. */
export function worstOf<Item>(items: ArrayLike<Item>, error: (item: Item, index: number) => number) {
  return Array.from(items, error).reduce(
    (most, value) => Math.max(most, Math.abs(value)),
    items.length > 0 ? 0 : Number.NaN,
  );
}
