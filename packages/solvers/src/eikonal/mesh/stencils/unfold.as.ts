// An obtuse corner can be reached before both ends of its opposite edge. The triangles beyond that edge are laid flat
// until a vertex falls where it splits the corner into two acute ones (Kimmel and Sethian 1998).
import { FAR, RECORD_REMAINDER, RECORD_TIME, TENSOR_MEDIUM_BYTES } from '../layout';
import { storeCoordinate } from './build.as';
import { Ghost, Stencils, stepBetween } from './stencils.as';

const CELLS_A_CLAIM: u32 = 4096;
const GHOSTS_A_CLAIM: u32 = 1024;
const CORNER_BYTES = 12;
const NONE = u32.MAX_VALUE;
/** A right angle that rounding has opened is not worth a ghost. */
const OBTUSE_SQUARED_COSINE = 1e-6;
/** Flatter than this, a triangle has no plane to unfold into. */
const FLAT_SQUARED_SINE = 1e-10;
const MAX_UNFOLDED = 32;
/** A ghost's edges run in its owner's medium, so they may not cross one that is slower by more than this, squared. */
const SLOWER_SQUARED = 1.1;

// @inline
function isObtuse(opposite: f64, left: f64, right: f64): bool {
  const excess = opposite - left - right;
  return excess > 0 && excess * excess > 4 * OBTUSE_SQUARED_COSINE * left * right;
}

/** The quick test that most triangles pass, where the medium leaves angles alone. */
// @inline
function isAcute(stencils: Stencils, cell: usize): bool {
  const a = stencils.record(load<u32>(cell));
  const ab = stepBetween(a, stencils.record(load<u32>(cell, 4)));
  const ac = stepBetween(a, stencils.record(load<u32>(cell, 8)));
  const overlap = sumOfThree(f32x4.mul(ab, ac));
  return overlap >= 0 && overlap <= sumOfThree(f32x4.mul(ab, ab)) && overlap <= sumOfThree(f32x4.mul(ac, ac));
}

// @inline
function sumOfThree(lanes: v128): f32 {
  return f32x4.extract_lane(lanes, 0) + f32x4.extract_lane(lanes, 1) + f32x4.extract_lane(lanes, 2);
}

/** Marks each triangle's obtuse corner, and starts a ghost for it that holds the cell in place of its corner. */
export function findObtuse(_thread: usize, address: usize): bool {
  const stencils = changetype<Stencils>(address);
  const first = stencils.claim(CELLS_A_CLAIM);
  const end = min(first + CELLS_A_CLAIM, stencils.cellCount);
  for (let cell = first; cell < end; cell++) {
    if (stencils.slowness(cell) === Infinity) continue;
    const own = stencils.cells + 12 * cell;
    if (stencils.mediumBytes !== TENSOR_MEDIUM_BYTES && isAcute(stencils, own)) continue;
    const bc = stencils.squaredTime(cell, load<u32>(own, 4), load<u32>(own, 8));
    const ca = stencils.squaredTime(cell, load<u32>(own, 8), load<u32>(own));
    const ab = stencils.squaredTime(cell, load<u32>(own), load<u32>(own, 4));
    const mark = isObtuse(bc, ca, ab) ? 1 : isObtuse(ca, ab, bc) ? 2 : isObtuse(ab, bc, ca) ? 3 : 0;
    if (mark === 0 || min(bc, min(ca, ab)) === 0) continue;
    store<u8>(stencils.obtuse + cell, mark);
    const ghost = stencils.ghost(atomic.add<u32>(address + offsetof<Stencils>('ghostCount'), 1));
    ghost.owner = load<u32>(own + 4 * (mark - 1));
    ghost.corner = cell;
  }
  return first < end;
}

/** The other triangle on an edge in the high word, and its third vertex in the low one; -1 if there is none. */
function across(stencils: Stencils, cell: u32, left: u32, right: u32): i64 {
  const isLeftSmaller =
    stencils.first(left + 1) - stencils.first(left) <= stencils.first(right + 1) - stencils.first(right);
  const hub = isLeftSmaller ? left : right;
  const rim = isLeftSmaller ? right : left;
  for (let corner = stencils.first(hub), end = stencils.first(hub + 1); corner < end; corner++) {
    const at = stencils.corners + CORNER_BYTES * corner;
    if (load<u32>(at, 8) === cell || (load<u32>(at) !== rim && load<u32>(at, 4) !== rim)) continue;
    return (i64(load<u32>(at, 8)) << 32) | i64(load<u32>(at) ^ load<u32>(at, 4) ^ rim);
  }
  return -1;
}

// @inline
function coordinate(stencils: Stencils, vertex: u32, axis: u32): f64 {
  const at = stencils.record(vertex) + 4 * axis;
  return f64(load<f32>(at)) + f64(load<f32>(at, RECORD_REMAINDER));
}

function placeGhost(stencils: Stencils, index: u32, a: u32, b: u32, towardA: f64, towardB: f64): void {
  const record = stencils.record(stencils.vertexCount + index);
  for (let axis: u32 = 0; axis < 3; axis++) {
    const own = coordinate(stencils, stencils.ghost(index).owner, axis);
    const offset = towardA * (coordinate(stencils, a, axis) - own) + towardB * (coordinate(stencils, b, axis) - own);
    storeCoordinate(record, axis, own + offset);
  }
  store<f32>(record, f32(FAR), RECORD_TIME);
}

/** Works in the plane with the owner at the origin, `a` on the x axis and `b` above it. Returns the vertex, or NONE. */
function unfold(stencils: Stencils, index: u32, a: u32, b: u32, cell: u32): u32 {
  const owner = stencils.ghost(index).owner;
  const aa = stencils.squaredTime(cell, owner, a);
  const bb = stencils.squaredTime(cell, owner, b);
  const ax = sqrt(aa);
  const bx = (aa + bb - stencils.squaredTime(cell, a, b)) / (2 * ax);
  if (bb - bx * bx <= FLAT_SQUARED_SINE * bb) return NONE;
  const by = sqrt(bb - bx * bx);
  let right = a;
  let rightX = ax;
  let rightY = 0.0;
  let left = b;
  let leftX = bx;
  let leftY = by;
  for (let step = 0, last = cell; step < MAX_UNFOLDED; step++) {
    const next = across(stencils, last, left, right);
    const apex = u32(next);
    if (next < 0 || apex === owner || apex === left || apex === right) break;
    last = u32(next >> 32);
    const fromLeft = stencils.squaredTime(cell, left, apex);
    const fromRight = stencils.squaredTime(cell, right, apex);
    if (stencils.squaredTime(last, left, apex) > SLOWER_SQUARED * fromLeft) break;
    if (stencils.squaredTime(last, right, apex) > SLOWER_SQUARED * fromRight) break;
    const edgeX = rightX - leftX;
    const edgeY = rightY - leftY;
    const edge = edgeX * edgeX + edgeY * edgeY;
    if (edge === 0) break;
    const along = (fromLeft - fromRight + edge) / (2 * edge);
    const out = sqrt(max(fromLeft / edge - along * along, 0));
    const x = leftX + along * edgeX - out * edgeY;
    const y = leftY + along * edgeY + out * edgeX;
    if (x < 0) {
      left = apex;
      leftX = x;
      leftY = y;
    } else if (x * bx + y * by < 0) {
      right = apex;
      rightX = x;
      rightY = y;
    } else {
      placeGhost(stencils, index, a, b, (x - (y / by) * bx) / ax, y / by);
      return apex;
    }
  }
  return NONE;
}

// @inline
function findCorner(stencils: Stencils, ghost: Ghost, cell: u32): u32 {
  let corner = stencils.first(ghost.owner);
  while (load<u32>(stencils.corners + CORNER_BYTES * corner, 8) !== cell) corner++;
  return corner;
}

export function unfoldGhosts(_thread: usize, address: usize): bool {
  const stencils = changetype<Stencils>(address);
  const first = stencils.claim(GHOSTS_A_CLAIM);
  const end = min(first + GHOSTS_A_CLAIM, stencils.ghostCount);
  for (let index = first; index < end; index++) {
    const ghost = stencils.ghost(index);
    const cell = ghost.corner;
    ghost.corner = findCorner(stencils, ghost, cell) + 1;
    const at = stencils.corners + CORNER_BYTES * ghost.corner;
    ghost.vertex = unfold(stencils, index, load<u32>(at), load<u32>(at, 4), cell);
  }
  return first < end;
}

/** Puts each ghost into its owner's two halves, once no thread walks the corners. Without one they repeat the whole corner. */
export function linkGhosts(address: usize): void {
  const stencils = changetype<Stencils>(address);
  for (let index: u32 = 0; index < stencils.ghostCount; index++) {
    const ghost = stencils.ghost(index);
    if (ghost.vertex === NONE) continue;
    const at = stencils.corners + CORNER_BYTES * ghost.corner;
    store<u32>(at, stencils.vertexCount + index);
    store<u32>(at + CORNER_BYTES, stencils.vertexCount + index, 4);
    ghost.next = stencils.ghostHead(ghost.vertex);
    store<u32>(stencils.ghostHeads + 4 * ghost.vertex, index + 1);
  }
}
