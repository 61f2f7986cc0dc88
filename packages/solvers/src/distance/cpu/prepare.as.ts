// Works out once what every query needs of the triangles.
import {
  APEX,
  BASE,
  BOX_HIGH,
  BOX_LOW,
  CHILDREN,
  HIGH,
  LEFT_SIDE,
  LOW,
  NODE_BYTES,
  ORIGIN,
  RIGHT_SIDE,
  squaredGap,
  squaredLength,
  Tree,
  X_AXIS,
  Y_AXIS,
  Z_AXIS,
} from './tree.as';

/** A triangle no higher than this is a line or a point, as far as its coordinates can tell. */
const LEAST_HEIGHT: f64 = 4e-15;
/** Where such a triangle is put, so that it is never the closest. Its square still fits in single precision. */
const NOWHERE: f64 = 1e18;

// @inline
function storeRows(at: usize, x: f64, y: f64, z: f64): void {
  store<f64>(at, x);
  store<f64>(at, y, 16);
  store<f64>(at, z, 32);
}

// @inline
function storeSide(at: usize, run: f64, rise: f64): void {
  const size = sqrt(run * run + rise * rise);
  storeRows(at, run / size, rise / size, size);
}

/** Writes a triangle's numbers, as layout.ts lists them. Returns whether it has any area. */
function prepareTriangle(tree: Tree, slot: u32): bool {
  let first: u32 = 0;
  let longest: f64 = 0;
  for (let side: u32 = 0; side < 3; side++) {
    const squared = squaredGap(tree.corner(slot, side), tree.corner(slot, (side + 1) % 3));
    first = select(side, first, squared > longest);
    longest = max(longest, squared);
  }
  const a = tree.corner(slot, first);
  const b = tree.corner(slot, (first + 1) % 3);
  const c = tree.corner(slot, (first + 2) % 3);
  const base = sqrt(longest);
  const ux = (load<f64>(b) - load<f64>(a)) / base;
  const uy = (load<f64>(b, 8) - load<f64>(a, 8)) / base;
  const uz = (load<f64>(b, 16) - load<f64>(a, 16)) / base;
  let vx = load<f64>(c) - load<f64>(a);
  let vy = load<f64>(c, 8) - load<f64>(a, 8);
  let vz = load<f64>(c, 16) - load<f64>(a, 16);
  let apex: f64 = 0;
  // The second round keeps the axes at right angles for the thinnest sliver.
  for (let round = 0; round < 2; round++) {
    const along = vx * ux + vy * uy + vz * uz;
    vx -= along * ux;
    vy -= along * uy;
    vz -= along * uz;
    apex += along;
  }
  const height = sqrt(squaredLength(vx, vy, vz));
  const triangle = tree.triangle(slot);
  if (!(height > LEAST_HEIGHT)) {
    storeRows(triangle + ORIGIN, 0, 0, NOWHERE);
    storeRows(triangle + Z_AXIS, 0, 0, 1);
    return false;
  }
  vx /= height;
  vy /= height;
  vz /= height;
  storeRows(triangle + ORIGIN, load<f64>(a), load<f64>(a, 8), load<f64>(a, 16));
  storeRows(triangle + X_AXIS, ux, uy, uz);
  storeRows(triangle + Y_AXIS, vx, vy, vz);
  const nx = uy * vz - uz * vy;
  const ny = uz * vx - ux * vz;
  const nz = ux * vy - uy * vx;
  // This is 1 but for rounding, without which the distance to a face along the axes is exact.
  const size = sqrt(squaredLength(nx, ny, nz));
  storeRows(triangle + Z_AXIS, nx / size, ny / size, nz / size);
  store<f64>(triangle, base, BASE);
  store<f64>(triangle, apex, APEX);
  storeSide(triangle + LEFT_SIDE, apex, height);
  storeSide(triangle + RIGHT_SIDE, base - apex, height);
  return true;
}

/** Returns how many of the triangles in a range of slots have no area. */
export function prepareTriangles(address: usize, from: u32, to: u32): u32 {
  let flat: u32 = 0;
  for (let slot = from; slot < to; slot++) flat += u32(!prepareTriangle(changetype<Tree>(address), slot));
  return flat;
}

// @inline
function areaOf(triangle: usize): f64 {
  return (load<f64>(triangle, BASE) * load<f64>(triangle, LEFT_SIDE + 16) * load<f64>(triangle, LEFT_SIDE + 32)) / 2;
}

/** Covers the rounding of a turned box, and of a point near it. */
const BOX_PADDING: f64 = 1e-6;

function prepareLeafBox(tree: Tree, leaf: u32): void {
  let largest = tree.triangle(4 * leaf);
  for (let slot = 4 * leaf + 1; slot < 4 * leaf + 4; slot++)
    if (areaOf(tree.triangle(slot)) > areaOf(largest)) largest = tree.triangle(slot);
  for (let axis: usize = 0; axis < 3; axis++) {
    const x = load<f64>(largest + 48 * axis, X_AXIS);
    const y = load<f64>(largest + 48 * axis, X_AXIS + 16);
    const z = load<f64>(largest + 48 * axis, X_AXIS + 32);
    let low = Infinity;
    let high = -Infinity;
    for (let at: u32 = 0; at < 12; at++) {
      const corner = tree.corner(4 * leaf + at / 3, at % 3);
      const along = x * load<f64>(corner) + y * load<f64>(corner, 8) + z * load<f64>(corner, 16);
      low = min(low, along);
      high = max(high, along);
    }
    const lane = tree.leafBox(leaf) + 4 * axis;
    store<f32>(lane, f32(x));
    store<f32>(lane, f32(y), 16);
    store<f32>(lane, f32(z), 32);
    store<f32>(lane, f32(low - BOX_PADDING), BOX_LOW);
    store<f32>(lane, f32(high + BOX_PADDING), BOX_HIGH);
  }
}

export function prepareLeafBoxes(address: usize, leaves: u32): void {
  for (let leaf: u32 = 0; leaf < leaves; leaf++) prepareLeafBox(changetype<Tree>(address), leaf);
}

/** Byte offsets in a node's dipoles. */
export const CENTRE = 0;
export const RADIUS = 48;
export const MOMENT = 64;
const AREA = 112;

// @inline
function addTo(at: usize, value: f64): void {
  store<f32>(at, load<f32>(at) + f32(value));
}

function sumLeaf(tree: Tree, leaf: u32, dipole: usize): void {
  for (let slot = 4 * leaf; slot < 4 * leaf + 4; slot++) {
    const triangle = tree.triangle(slot);
    const area = f64(tree.weight(slot)) * areaOf(triangle);
    addTo(dipole + AREA, abs(area));
    for (let axis: usize = 0; axis < 3; axis++) {
      addTo(dipole + MOMENT + 16 * axis, area * load<f64>(triangle + 16 * axis, Z_AXIS));
      for (let corner: u32 = 0; corner < 3; corner++)
        addTo(dipole + CENTRE + 16 * axis, (abs(area) * load<f64>(tree.corner(slot, corner) + 8 * axis)) / 3);
    }
  }
}

function sumNode(tree: Tree, node: u32, dipole: usize): void {
  for (let lane: usize = 0; lane < 16; lane += 4) {
    const part = tree.dipoles + node * NODE_BYTES + lane;
    addTo(dipole + AREA, load<f32>(part, AREA));
    for (let axis: usize = 0; axis < 48; axis += 16) {
      addTo(dipole + MOMENT + axis, load<f32>(part + axis, MOMENT));
      addTo(dipole + CENTRE + axis, load<f32>(part, AREA) * load<f32>(part + axis, CENTRE));
    }
  }
}

/** Sums the triangles under each child of each node into a dipole, from the leaves up. */
export function prepareDipoles(address: usize): void {
  const tree = changetype<Tree>(address);
  for (let node = i32(tree.nodeCount) - 1; node >= 0; node--) {
    for (let lane: usize = 0; lane < 16; lane += 4) {
      const box = tree.nodes + node * NODE_BYTES + lane;
      const dipole = tree.dipoles + node * NODE_BYTES + lane;
      const child = load<i32>(box, CHILDREN);
      if (child < 0) sumLeaf(tree, ~child, dipole);
      else if (child > 0) sumNode(tree, child, dipole);
      const area = load<f32>(dipole, AREA);
      for (let axis: usize = 0; axis < 48 && area > 0; axis += 16) {
        const centre = load<f32>(dipole + axis, CENTRE) / area;
        const reach = max(centre - load<f32>(box + axis, LOW), load<f32>(box + axis, HIGH) - centre);
        store<f32>(dipole + axis, centre, CENTRE);
        addTo(dipole + RADIUS, reach * reach);
      }
    }
  }
}
