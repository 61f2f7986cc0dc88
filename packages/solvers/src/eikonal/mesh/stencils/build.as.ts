// The passes that make the records and the corners.
import { FAR, RECORD_GATE, RECORD_REMAINDER, RECORD_TIME, SPLIT_CORNERS } from '../layout';
import { Stencils } from './stencils.as';

/** The engine compiles a function well only between its calls, so a scan is made of many. */
const CELLS_A_CALL: u32 = 2048;

// @inline
export function storeCoordinate(record: usize, axis: u32, value: f64): void {
  store<f32>(record + 4 * axis, f32(value));
  store<f32>(record + 4 * axis, f32(value - f64(f32(value))), RECORD_REMAINDER);
}

/** @param points f64: the mesh's own coordinates of the vertices from `first` up to `end` */
export function placeVertices(address: usize, points: usize, first: u32, end: u32): void {
  const stencils = changetype<Stencils>(address);
  const frame = stencils.frame;
  for (let vertex = first, point = points; vertex < end; vertex++, point += 24) {
    const x = load<f64>(point) - load<f64>(frame);
    const y = load<f64>(point, 8) - load<f64>(frame, 8);
    const z = load<f64>(point, 16) - load<f64>(frame, 16);
    const record = stencils.record(vertex);
    storeCoordinate(record, 0, load<f64>(frame, 24) * x + load<f64>(frame, 32) * y + load<f64>(frame, 40) * z);
    storeCoordinate(record, 1, load<f64>(frame, 48) * y + load<f64>(frame, 56) * z);
    storeCoordinate(record, 2, load<f64>(frame, 64) * z);
    store<f32>(record, f32(FAR), RECORD_TIME);
    store<f32>(record, Infinity, RECORD_GATE);
  }
}

/** Counts or writes the corners of the vertices from `low`, `span` of them. Each count is two places after its vertex. */
// @inline
function scanCells(stencils: Stencils, first: u32, low: u32, span: u32, size: u32, writes: bool): void {
  const cells = stencils.cells;
  const corners = stencils.corners;
  const obtuse = size === 3 && stencils.ghostCount > 0 ? stencils.obtuse : 0;
  const counts = stencils.firsts + (writes ? 4 : 8);
  for (let cell = first, end = min(first + CELLS_A_CALL, stencils.cellCount); cell < end; cell++) {
    if (stencils.slowness(cell) === Infinity) continue;
    const own = cells + 4 * size * cell;
    const split = obtuse ? u32(load<u8>(obtuse + cell)) : 0;
    for (let corner: u32 = 0; corner < size; corner++) {
      const vertex = load<u32>(own + 4 * corner);
      if (vertex - low >= span) continue;
      const copies: u32 = size === 3 && split === corner + 1 ? SPLIT_CORNERS : 1;
      const place = load<u32>(counts + 4 * vertex);
      store<u32>(counts + 4 * vertex, place + copies);
      if (!writes) continue;
      if (size === 4) {
        // The last vertex takes the place of the corner's own, and the cell the last place.
        v128.store(corners + 16 * place, v128.load(own));
        store<u32>(corners + 16 * place + 4 * corner, load<u32>(own, 12));
        store<u32>(corners + 16 * place, cell, 12);
      } else {
        for (let at = corners + 12 * place; at < corners + 12 * (place + copies); at += 12) {
          store<u32>(at, load<u32>(own + (corner === 0 ? 8 : 0)));
          store<u32>(at, load<u32>(own + (corner === 1 ? 8 : 4)), 4);
          store<u32>(at, cell, 8);
        }
      }
    }
  }
}

/** Exported only to keep it a function of its own. */
export function scanSlice(address: usize, first: u32, low: u32, span: u32, writes: bool): void {
  const stencils = changetype<Stencils>(address);
  if (stencils.cellSize === 4 && writes) scanCells(stencils, first, low, span, 4, true);
  else if (stencils.cellSize === 4) scanCells(stencils, first, low, span, 4, false);
  else if (writes) scanCells(stencils, first, low, span, 3, true);
  else scanCells(stencils, first, low, span, 3, false);
}

/** Each part owns a range of the vertices and reads all the cells, so it needs no atomics and its order is fixed. */
export function scanCorners(_thread: usize, address: usize, parts: u32, writes: bool): bool {
  const stencils = changetype<Stencils>(address);
  const part = stencils.claim(1);
  if (part >= parts) return false;
  const span = (stencils.vertexCount + parts - 1) / parts;
  for (let first: u32 = 0; first < stencils.cellCount; first += CELLS_A_CALL)
    scanSlice(address, first, part * span, span, writes);
  return true;
}

/** Turns the counts into the places that writing the corners moves on. Returns the most corners that a vertex has. */
export function sumCounts(address: usize): u32 {
  const stencils = changetype<Stencils>(address);
  let total: u32 = 0;
  let most: u32 = 0;
  for (let at = stencils.firsts + 8, end = at + 4 * stencils.vertexCount; at < end; at += 4) {
    most = max(most, load<u32>(at));
    total += load<u32>(at);
    store<u32>(at, total);
  }
  return most;
}
