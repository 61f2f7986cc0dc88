import { DisjointSets } from '@isofront/geometry/grouping';
import { mapAxes, type Triple } from '@isofront/geometry/vector';
import type { LevelSet } from './level-set.ts';

function countBits(word: number): number {
  let count = 0;
  for (let bits = word; bits !== 0; bits &= bits - 1) count++;
  return count;
}

/** The connected parts of a solid, or of the space round it. Nodes are joined along the grid's edges. */
export class Regions {
  readonly count: number;
  readonly #levelSet: LevelSet;
  /** For each row of each tile, a bit for each node on this side, and the number of its first run of them. */
  readonly #bits: Uint16Array;
  readonly #firstRuns: Int32Array;
  readonly #ids: Int32Array;
  readonly #sign: number;
  /** The item for an absent tile at the origin, which comes after the runs. */
  readonly #originItem: number;
  /** The stored tiles against the wall x = 0, and those against y = 0 too. */
  readonly #walls: number[][] = [[], []];

  constructor(levelSet: LevelSet, side: 'inside' | 'outside') {
    this.#levelSet = levelSet;
    this.#sign = side === 'inside' ? -1 : 1;
    this.#bits = new Uint16Array(levelSet.values.length / levelSet.tileShape[0]);
    this.#firstRuns = new Int32Array(this.#bits.length);
    let runs = 0;
    for (let tile = 0; tile < levelSet.keys.length; tile++) runs = this.#findRuns(tile, runs);
    this.#originItem = runs;
    const sets = new DisjointSets(runs + 1);
    const join = (a: number, b: number): void => (a >= 0 && b >= 0 ? sets.join(a, b) : undefined);
    for (let tile = 0; tile < levelSet.keys.length; tile++) this.#joinTile(tile, join);
    for (const [axis, boundary] of levelSet.boundaries.entries()) {
      const last = mapAxes((along) => (along === axis ? levelSet.ownShape[axis] - 1 : 0));
      if (boundary === 'periodic') join(this.#itemAt([0, 0, 0]), this.#itemAt(last));
    }
    const isCounted = new Uint8Array(runs + 1).fill(1);
    isCounted[runs] = Number(this.#itemAt([0, 0, 0]) === runs);
    ({ count: this.count, ids: this.#ids } = sets.groups(isCounted));
  }

  /** The region of an own node, from 0, or -1 on the other side. */
  at(i: number, j: number, k: number): number {
    const item = this.#itemAt([i, j, k]);
    return item < 0 ? -1 : this.#ids[item];
  }

  #findRuns(tile: number, first: number): number {
    const { values, tileShape, tileNodes, ownShape } = this.#levelSet;
    const origin = this.#levelSet.tileOrigin(tile);
    const [nx, ny, nz] = mapAxes((axis) => Math.min(tileShape[axis], ownShape[axis] - origin[axis]));
    if (origin[0] === 0) this.#walls[0].push(tile);
    if (origin[0] === 0 && origin[1] === 0) this.#walls[1].push(tile);
    const [edge, isInside] = [tileShape[0], this.#sign < 0];
    let runs = first;
    for (let z = 0; z < nz; z++) {
      for (let y = 0, row = (tile * tileNodes) / edge + edge * z; y < ny; y++, row++) {
        let bits = 0;
        for (let x = 0; x < nx; x++) bits |= Number(values[row * edge + x] < 0 === isInside) << x;
        this.#bits[row] = bits;
        this.#firstRuns[row] = runs;
        runs += countBits(bits & ~(bits << 1));
      }
    }
    return runs;
  }

  #runAt(row: number, x: number): number {
    const bits = this.#bits[row];
    return (bits >> x) & 1 ? this.#firstRuns[row] + countBits(bits & ~(bits << 1) & ((2 << x) - 1)) - 1 : -1;
  }

  /** From a node in an absent tile, the way down x, then y, then z meets a stored node or the origin. */
  #itemAt(node: Triple): number {
    const levelSet = this.#levelSet;
    const edge = levelSet.tileShape[0];
    const key = levelSet.keyAt(...node);
    const tile = levelSet.findTile(key);
    if (tile >= 0) {
      const index = tile * levelSet.tileNodes + levelSet.offsetOf(...node);
      return this.#runAt(Math.floor(index / edge), index % edge);
    }
    if (levelSet.absentValue(key, ~tile) * this.#sign < 0) return -1;
    const before = [~tile - 1, ...this.#walls.map((tiles) => lastBelow(tiles, ~tile))];
    for (const [axis, other] of before.entries()) {
      if (other < 0) continue;
      const origin = levelSet.tileOrigin(other);
      if (origin.some((first, along) => along > axis && first !== node[along] - (node[along] % edge))) continue;
      return this.#itemAt(
        mapAxes((along) => (along < axis ? 0 : along > axis ? node[along] : origin[axis] + edge - 1)),
      );
    }
    return this.#originItem;
  }

  #joinRows(a: number, b: number, join: (a: number, b: number) => void): void {
    const both = this.#bits[a] & this.#bits[b];
    for (let starts = both & ~(both << 1); starts !== 0; starts &= starts - 1) {
      const x = 31 - Math.clz32(starts & -starts);
      join(this.#runAt(a, x), this.#runAt(b, x));
    }
  }

  /** Joins a tile's runs to each other and to what lies below it along each axis. */
  #joinTile(tile: number, join: (a: number, b: number) => void): void {
    const levelSet = this.#levelSet;
    const edge = levelSet.tileShape[0];
    const rows = levelSet.tileNodes / edge;
    const origin = levelSet.tileOrigin(tile);
    for (let axis = 0; axis < levelSet.grid.dimension; axis++) {
      const isWalled = origin[axis] === 0 && levelSet.boundaries[axis] !== 'periodic';
      const below = origin.with(axis, (origin[axis] || levelSet.ownShape[axis]) - 1) as Triple;
      const index = isWalled ? -1 : levelSet.indexOf(...below);
      if (!isWalled && index < 0) join(this.#runAt(tile * rows, 0), this.#itemAt(below));
      const step = axis === 1 ? 1 : edge;
      for (let row = 0, own = tile * rows; row < rows; row++, own++) {
        const other = Math.floor(index / edge) + row;
        if (axis > 0 && Math.floor(row / step) % edge > 0) this.#joinRows(own, own - step, join);
        else if (index >= 0 && axis > 0) this.#joinRows(own, other, join);
        else if (index >= 0) join(this.#runAt(own, 0), this.#runAt(other, index % edge));
      }
    }
  }
}

/** The last of some ascending numbers that is below a bound, or -1. */
function lastBelow(numbers: number[], bound: number): number {
  let [low, high] = [0, numbers.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (numbers[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low > 0 ? numbers[low - 1] : -1;
}

/** The number of separate parts of the solid. */
export function countComponents(levelSet: LevelSet): number {
  return new Regions(levelSet, 'inside').count;
}
