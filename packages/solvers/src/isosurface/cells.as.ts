// The triangles or segments of the cells between a row and the next ones along y and z.
import { CASE_BYTES, CASE_CORNERS } from './layout';
import { Plan, SPAN, spanMask } from './plan.as';

/** A bit for each cell whose corners, in four rows, are not all alike. */
// @inline
function cutCells(a: u64, b: u64, c: u64, d: u64, cells: u32): u64 {
  const some = a | b | c | d;
  const all = a & b & c & d;
  return (some | (some >> 1)) & ~(all & (all >> 1)) & spanMask(cells);
}

// @inline
function caseOf(plan: Plan, a: u64, b: u64, c: u64, d: u64, bit: u64): usize {
  const inside = ((a >> bit) & 3) | (((b >> bit) & 3) << 2) | (((c >> bit) & 3) << 4) | (((d >> bit) & 3) << 6);
  return plan.cases + CASE_BYTES * u32(inside);
}

// @inline
export function hasCells(plan: Plan, row: u32): bool {
  return plan.rowAfter(row) !== row && (plan.nz === 1 || plan.rowAbove(row) !== row);
}

export function countCorners(plan: Plan, row: u32): u32 {
  const above = plan.rowAbove(row);
  let count: u32 = 0;
  for (let i: u32 = 0; i < plan.nx; i += SPAN) {
    const a = plan.span(row, i);
    const b = plan.span(row + 1, i);
    const c = plan.span(above, i);
    const d = plan.span(above + 1, i);
    for (let cut = cutCells(a, b, c, d, plan.nx - 1 - i); cut !== 0; cut &= cut - 1)
      count += load<u8>(caseOf(plan, a, b, c, d, ctz(cut)), CASE_CORNERS);
  }
  return count;
}

/** Eight lines of edges run beside the cells. The number of the next vertex on each is a lane, moved on by the case. */
export function writeCorners(plan: Plan, row: u32, slots: usize): void {
  const above = plan.rowAbove(row);
  const here = plan.rowWords(row);
  const next = plan.rowWords(row + 1);
  const upper = plan.rowWords(above);
  let alongX = i32x4(load<i32>(here), load<i32>(next), load<i32>(upper), load<i32>(plan.rowWords(above + 1)));
  let across = i32x4(load<i32>(here, 4), load<i32>(upper, 4), load<i32>(here, 8), load<i32>(next, 8));
  let corner = plan.cells + 4 * load<u32>(here, 12);
  for (let i: u32 = 0; i < plan.nx; i += SPAN) {
    const a = plan.span(row, i);
    const b = plan.span(row + 1, i);
    const c = plan.span(above, i);
    const d = plan.span(above + 1, i);
    for (let cut = cutCells(a, b, c, d, plan.nx - 1 - i); cut !== 0; cut &= cut - 1) {
      const entry = caseOf(plan, a, b, c, d, ctz(cut));
      v128.store(slots, alongX);
      v128.store(slots, across, 16);
      alongX = i32x4.add(alongX, v128.load(entry));
      across = i32x4.add(across, v128.load(entry, 16));
      v128.store(slots, across, 32);
      const end = entry + load<u8>(entry, CASE_CORNERS);
      for (let at = entry; at < end; at++, corner += 4)
        store<i32>(corner, load<i32>(slots + load<u8>(at, CASE_CORNERS + 1)));
    }
  }
}
