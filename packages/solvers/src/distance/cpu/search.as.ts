// The closest triangle to a point, or to each corner of a grid's cell. Boxes are tested in single precision.
import { add, greater, lesser, mul, square, sub } from '../../../../compute/src/cpu/lanes.as';
import { searchLeaf } from './closest.as';
import { BOX_HIGH, BOX_LOW, CHILDREN, childMask, HIGH, LOW, NODE_BYTES, Probe, Tree } from './tree.as';

/** Covers the rounding of a box's squared distance. */
const BOX_SLACK: f64 = 1.000004;

// @inline
function limitOf(probe: Probe): f32 {
  return f32(probe.squared * BOX_SLACK);
}

// @inline
function squaredGaps(low: v128, high: v128, coordinates: v128): v128 {
  return square<f32>(sub<f32>(coordinates, lesser<f32>(greater<f32>(coordinates, low), high)));
}

// @inline
function childGaps(axis: usize, coordinate: f64): v128 {
  return squaredGaps(v128.load(axis, LOW), v128.load(axis, HIGH), f32x4.splat(f32(coordinate)));
}

/**
 * Stacks the children of a node that are within the limit, the nearest on top, and returns the new end. An entry is a
 * squared gap above the address of the child's lane; such floats order like their bits.
 */
// @inline
function pushChildren(probe: Probe, node: usize, gaps: v128, limit: f32, first: usize): usize {
  v128.store(probe.lanes, gaps);
  let end = first;
  let near = i32x4.bitmask(f32x4.le(gaps, f32x4.splat(limit))) & childMask(node);
  for (let nearest = u64.MAX_VALUE; near !== 0; near &= near - 1, end += 8) {
    const lane = 4 * ctz(near);
    const entry = (u64(load<u32>(probe.lanes + lane)) << 32) | u64(node + lane);
    store<u64>(max(end - 8, first), max(entry, nearest));
    nearest = min(entry, nearest);
    store<u64>(end, nearest);
  }
  return end;
}

// @inline
function isNearLeaf(box: usize, probe: Probe): bool {
  const along = add<f32>(
    add<f32>(
      mul<f32>(v128.load(box), f32x4.splat(f32(probe.x))),
      mul<f32>(v128.load(box, 16), f32x4.splat(f32(probe.y))),
    ),
    mul<f32>(v128.load(box, 32), f32x4.splat(f32(probe.z))),
  );
  const gaps = squaredGaps(v128.load(box, BOX_LOW), v128.load(box, BOX_HIGH), along);
  return f32x4.extract_lane(gaps, 0) + f32x4.extract_lane(gaps, 1) + f32x4.extract_lane(gaps, 2) <= limitOf(probe);
}

/** Finds the closest triangle, if any is nearer than `reach`, starting from the leaf of the one before. */
export function findClosest(tree: Tree, probe: Probe, reach: f64): bool {
  const seed = i32(probe.slot >> 2);
  probe.squared = reach * reach;
  searchLeaf(tree, probe, seed);
  for (let end = probe.stack, child = 0; ; child = load<i32>(load<usize>(end), CHILDREN)) {
    if (child >= 0) {
      const node = tree.nodes + child * NODE_BYTES;
      const gaps = add<f32>(
        add<f32>(childGaps(node, probe.x), childGaps(node + 16, probe.y)),
        childGaps(node + 32, probe.z),
      );
      end = pushChildren(probe, node, gaps, limitOf(probe), end);
    } else if (~child !== seed && isNearLeaf(tree.leafBox(~child), probe)) searchLeaf(tree, probe, ~child);
    do end -= 8;
    while (end >= probe.stack && load<f32>(end, 4) > limitOf(probe));
    if (end < probe.stack) break;
  }
  return probe.squared < reach * reach;
}

// @inline
function cornerGaps(axis: usize, coordinates: v128): v128 {
  return squaredGaps(v128.load_splat<f32>(axis, LOW), v128.load_splat<f32>(axis, HIGH), coordinates);
}

// @inline
function withinLimits(probe: Probe, lower: v128, upper: v128): i32 {
  const limits = probe.cornerLimits;
  return (
    i32x4.bitmask(f32x4.le(lower, v128.load(limits))) | (i32x4.bitmask(f32x4.le(upper, v128.load(limits, 16))) << 4)
  );
}

/** A bit for each corner that a child's box is near enough to. */
// @inline
function cornersNear(probe: Probe, box: usize): i32 {
  const flat = add<f32>(
    cornerGaps(box, v128.load(probe.cornerPlaces)),
    cornerGaps(box + 16, v128.load(probe.cornerPlaces, 16)),
  );
  const rise = cornerGaps(box + 32, v128.load(probe.cornerPlaces, 32));
  return withinLimits(
    probe,
    add<f32>(flat, v128.shuffle<f32>(rise, rise, 0, 0, 0, 0)),
    add<f32>(flat, v128.shuffle<f32>(rise, rise, 1, 1, 1, 1)),
  );
}

/** From the four corners at one z to a leaf's box, along one of its axes. */
// @inline
function turnedGaps(axis: usize, places: usize, z: usize): v128 {
  const flat = add<f32>(
    mul<f32>(v128.load_splat<f32>(axis), v128.load(places)),
    mul<f32>(v128.load_splat<f32>(axis, 16), v128.load(places, 16)),
  );
  const along = add<f32>(flat, mul<f32>(v128.load_splat<f32>(axis, 32), v128.load_splat<f32>(z)));
  return squaredGaps(v128.load_splat<f32>(axis, BOX_LOW), v128.load_splat<f32>(axis, BOX_HIGH), along);
}

// @inline
function leafGaps(box: usize, places: usize, z: usize): v128 {
  return add<f32>(add<f32>(turnedGaps(box, places, z), turnedGaps(box + 4, places, z)), turnedGaps(box + 8, places, z));
}

// @inline
function cornersNearLeaf(probe: Probe, box: usize): i32 {
  const places = probe.cornerPlaces;
  return withinLimits(probe, leafGaps(box, places, places + 32), leafGaps(box, places, places + 36));
}

/** From the cell to each child. Lanes 0 and 3 of `places` are the cell's two ends. */
// @inline
function cellGaps(axis: usize, places: usize): v128 {
  const below = sub<f32>(v128.load(axis, LOW), v128.load_splat<f32>(places, 12));
  const above = sub<f32>(v128.load_splat<f32>(places), v128.load(axis, HIGH));
  return square<f32>(greater<f32>(greater<f32>(below, above), f32x4.splat(0)));
}

/** Searches a leaf for some of the corners, and returns the greatest limit of all. */
function searchCorners(tree: Tree, probe: Probe, leaf: u32, corners: i32): f32 {
  for (let left = corners & cornersNearLeaf(probe, tree.leafBox(leaf)); left !== 0; left &= left - 1) {
    const corner = probe.corner(ctz(left));
    searchLeaf(tree, corner, leaf);
    store<f32>(probe.cornerLimits + 4 * ctz(left), limitOf(corner));
  }
  const four = greater<f32>(v128.load(probe.cornerLimits), v128.load(probe.cornerLimits, 16));
  const two = greater<f32>(four, v128.shuffle<f32>(four, four, 2, 3, 0, 1));
  return f32x4.extract_lane(greater<f32>(two, v128.shuffle<f32>(two, two, 1, 0, 1, 0)), 0);
}

/**
 * `findClosest` for the probe's corners, which lie along the axes as those of a cell do. One walk of the tree serves
 * them all, and starts from the probe's leaf.
 *
 * @param wanted a bit for each corner that is to be searched
 */
export function findClosestToCorners(tree: Tree, probe: Probe, wanted: i32, reach: f64): void {
  const low = probe.corner(0);
  const high = probe.corner(7);
  v128.store(probe.cornerPlaces, f32x4(f32(low.x), f32(high.x), f32(low.x), f32(high.x)));
  v128.store(probe.cornerPlaces, f32x4(f32(low.y), f32(low.y), f32(high.y), f32(high.y)), 16);
  v128.store(probe.cornerPlaces, f32x4(f32(low.z), f32(high.z), f32(low.z), f32(high.z)), 32);
  for (let corner = 0; corner < 8; corner++) {
    probe.corner(corner).squared = reach * reach;
    store<f32>(probe.cornerLimits + 4 * corner, (wanted >> corner) & 1 ? limitOf(probe.corner(corner)) : -1);
  }
  const seed = i32(probe.slot >> 2);
  let limit = searchCorners(tree, probe, seed, wanted);
  for (let end = probe.stack, child = 0, corners = wanted; ; ) {
    if (child >= 0) {
      const node = tree.nodes + child * NODE_BYTES;
      const places = probe.cornerPlaces;
      const gaps = add<f32>(
        add<f32>(cellGaps(node, places), cellGaps(node + 16, places + 16)),
        cellGaps(node + 32, places + 32),
      );
      end = pushChildren(probe, node, gaps, limit, end);
    } else if (~child !== seed) limit = searchCorners(tree, probe, ~child, corners);
    do {
      end -= 8;
      if (end < probe.stack) return;
      corners = cornersNear(probe, load<usize>(end));
    } while (corners === 0);
    child = load<i32>(load<usize>(end), CHILDREN);
  }
}
