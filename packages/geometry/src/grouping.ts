export interface Groups {
  count: number;
  /** The group of each item, or -1 for none. */
  ids: Int32Array;
}

/**
 * Numbers the distinct pairs (first[i], second[i]) in linear time, in the order of `first`. An item whose `first` is
 * negative gets no group. To save memory, `ids` takes the place of `second`, and `first` is left as scratch.
 *
 * @returns `pairs`, the two keys of each group
 */
export function groupPairs(
  first: Int32Array,
  second: Int32Array,
  firstRange: number,
  secondRange: number,
): Groups & { pairs: Int32Array } {
  // The items with one first key are linked through `first`.
  const heads = new Int32Array(firstRange).fill(-1);
  for (let item = first.length - 1; item >= 0; item--) {
    const key = first[item];
    if (key < 0) second[item] = -1;
    else {
      first[item] = heads[key];
      heads[key] = item;
    }
  }
  // Pages that are never written take no memory.
  const pairs = new Int32Array(2 * first.length);
  const latest = new Int32Array(secondRange).fill(-1);
  let count = 0;
  for (let key = 0; key < firstRange; key++) {
    const earliest = count;
    for (let item = heads[key]; item >= 0; item = first[item]) {
      const other = second[item];
      if (latest[other] < earliest) {
        pairs[2 * count] = key;
        pairs[2 * count + 1] = other;
        latest[other] = count++;
      }
      second[item] = latest[other];
    }
  }
  return { count, ids: second, pairs: pairs.subarray(0, 2 * count) };
}

/** Numbers the distinct triples of vertices, using up the three arrays. */
export function groupTriples(first: Int32Array, second: Int32Array, third: Int32Array, vertices: number): Groups {
  const { count, ids } = groupPairs(first, second, vertices, vertices);
  return groupPairs(ids, third, count, vertices);
}

export function groupSizes({ count, ids }: Groups): Int32Array {
  const sizes = new Int32Array(count);
  for (let item = 0; item < ids.length; item++) if (ids[item] >= 0) sizes[ids[item]]++;
  return sizes;
}

/** The items by group: those of group g are `items[starts[g]]` up to, not including, `items[starts[g + 1]]`. */
export function groupMembers(groups: Groups): { starts: Int32Array; items: Int32Array } {
  const { count, ids } = groups;
  const filled = groupSizes(groups);
  const starts = new Int32Array(count + 1);
  for (let group = 0; group < count; group++) starts[group + 1] = starts[group] + filled[group];
  filled.set(starts.subarray(0, count));
  const items = new Int32Array(starts[count]);
  for (let item = 0; item < ids.length; item++) if (ids[item] >= 0) items[filled[ids[item]]++] = item;
  return { starts, items };
}

/** Union-find with path halving. The root of a set is its least item. */
export class DisjointSets {
  readonly #parents: Int32Array;

  constructor(size: number) {
    this.#parents = new Int32Array(size);
    for (let item = 0; item < size; item++) this.#parents[item] = item;
  }

  root(start: number): number {
    const parents = this.#parents;
    let item = start;
    while (parents[item] !== item) {
      parents[item] = parents[parents[item]];
      item = parents[item];
    }
    return item;
  }

  join(a: number, b: number): void {
    const rootA = this.root(a);
    const rootB = this.root(b);
    if (rootA < rootB) this.#parents[rootB] = rootA;
    else this.#parents[rootA] = rootB;
  }

  /** Numbers the sets in the order of their roots. With `isCounted`, a set whose root has 0 there is no group. */
  groups(isCounted?: Uint8Array): Groups {
    const parents = this.#parents;
    const ids = new Int32Array(parents.length);
    let count = 0;
    for (let item = 0; item < ids.length; item++) {
      if (parents[item] !== item) ids[item] = ids[parents[item]];
      else ids[item] = isCounted?.[item] === 0 ? -1 : count++;
    }
    return { count, ids };
  }
}
