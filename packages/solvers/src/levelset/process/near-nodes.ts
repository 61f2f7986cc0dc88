import { checkpoint, type RunContext } from '@isofront/compute/run-context';
import { product } from '@isofront/geometry/arrays';
import { mapAxes, type Triple } from '@isofront/geometry/vector';
import type { LevelSet } from '../level-set.ts';

/** A node and the two on each side of it. One object serves every node, so a visitor must not keep it. */
export class Stencil {
  readonly values: Float32Array;
  /** From a node to the next along each axis. In 2D the third is 0, which makes every difference along z vanish. */
  readonly steps: Triple;
  readonly size: Triple;
  readonly node: Triple = [0, 0, 0];
  /** Where the node is in `values`, and in the level set's. */
  place = 0;
  index = 0;
  readonly #spacing: Triple;

  constructor({ grid, tileShape }: LevelSet) {
    this.size = mapAxes((axis) => (axis < grid.dimension ? tileShape[axis] + 4 : 1));
    this.steps = [1, this.size[0], grid.dimension === 3 ? this.size[0] * this.size[1] : 0];
    this.values = new Float32Array(product(this.size));
    this.#spacing = grid.spacing;
  }

  get value(): number {
    return this.values[this.place];
  }

  /** Whether the surface passes between the node and one next to it. */
  get isCut(): boolean {
    const { values, place } = this;
    const isInside = values[place] < 0;
    for (const step of this.steps)
      if (values[place - step] < 0 !== isInside || values[place + step] < 0 !== isInside) return true;
    return false;
  }

  slope(axis: number, place = this.place): number {
    return (this.values[place + this.steps[axis]] - this.values[place - this.steps[axis]]) / (2 * this.#spacing[axis]);
  }

  secondDerivative(a: number, b: number): number {
    const { values, place, steps } = this;
    if (a !== b) return (this.slope(a, place + steps[b]) - this.slope(a, place - steps[b])) / (2 * this.#spacing[b]);
    return (values[place + steps[a]] - 2 * values[place] + values[place - steps[a]]) / this.#spacing[a] ** 2;
  }

  /**
   * Writes the outward unit normal, and returns the gradient's length. In the middle of a sheet or a speck, where
   * central differences vanish, it points along the steepest edge.
   */
  normal(target: Triple, place = this.place): number {
    const { values, steps } = this;
    for (let axis = 0; axis < 3; axis++) target[axis] = this.slope(axis, place);
    const length = Math.sqrt(target[0] ** 2 + target[1] ** 2 + target[2] ** 2);
    if (length > 1e-6) {
      for (let axis = 0; axis < 3; axis++) target[axis] /= length;
      return length;
    }
    const rises = steps.map((step) => values[place + step] - values[place]);
    const steepest = rises.reduce((best, rise, axis) => (Math.abs(rise) > Math.abs(rises[best]) ? axis : best), 0);
    for (let axis = 0; axis < 3; axis++) target[axis] = axis === steepest ? Math.sign(rises[axis]) || 1 : 0;
    return 1;
  }
}

/** Visits each own node that is nearer than `reach` to the surface. */
export async function visitNearNodes(
  levelSet: LevelSet,
  reach: number,
  visit: (stencil: Stencil) => void,
  run: RunContext,
): Promise<void> {
  const { grid, tileShape, tileNodes, ownShape, values } = levelSet;
  const stencil = new Stencil(levelSet);
  const { steps, node } = stencil;
  for (let tile = 0; tile < levelSet.keys.length; tile++) {
    const origin = levelSet.tileOrigin(tile);
    const [nx, ny, nz] = mapAxes((axis) => Math.min(tileShape[axis], ownShape[axis] - origin[axis]));
    let isRead = false;
    for (let z = 0; z < nz; z++) {
      for (let y = 0; y < ny; y++) {
        for (let x = 0, index = tile * tileNodes + levelSet.offsetOf(0, y, z); x < nx; x++, index++) {
          if (Math.abs(values[index]) >= reach) continue;
          if (!isRead)
            levelSet.readBlock(
              mapAxes((axis) => origin[axis] - (axis < grid.dimension ? 2 : 0)),
              stencil.size,
              stencil.values,
            );
          isRead = true;
          stencil.index = index;
          stencil.place = x + 2 + (y + 2) * steps[1] + (z + 2) * steps[2];
          node[0] = origin[0] + x;
          node[1] = origin[1] + y;
          node[2] = origin[2] + z;
          visit(stencil);
        }
      }
    }
    if (tile % 64 === 0) await checkpoint(run, () => tile / levelSet.keys.length);
  }
}
