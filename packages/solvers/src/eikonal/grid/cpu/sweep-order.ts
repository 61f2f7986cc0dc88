import { CELL_BYTES, EDGE_2D, EDGE_3D, HALO, PLANE_BYTES_OFFSET, STEP_BYTES } from './layout.ts';

const STEP_LENGTH = STEP_BYTES / Uint16Array.BYTES_PER_ELEMENT;
const tables = new Map<boolean, Uint16Array>();

function buildTable(is3D: boolean): Uint16Array {
  const edge = is3D ? EDGE_3D : EDGE_2D;
  const [layers, directions, side] = [is3D ? edge : 1, is3D ? 8 : 4, edge + 2 * HALO];
  const table = new Uint16Array(directions * layers * edge * edge * STEP_LENGTH);
  let at = 0;
  for (let direction = 0; direction < directions; direction++) {
    for (let plane = 0; plane < 2 * edge + layers - 2; plane++) {
      const start = at;
      for (let k = 0; k < layers; k++) {
        for (let j = Math.max(0, plane - k - edge + 1); j <= Math.min(edge - 1, plane - k); j++) {
          const x = direction & 1 ? edge - 1 - (plane - j - k) : plane - j - k;
          const y = direction & 2 ? edge - 1 - j : j;
          const z = direction & 4 ? edge - 1 - k : k;
          table[at++] = CELL_BYTES * (x + HALO + side * (y + HALO + side * (is3D ? z + HALO : 0)));
          table[at++] = CELL_BYTES * (x + (y << 8));
          table[at] = CELL_BYTES * z;
          at += 2;
        }
      }
      table[start + PLANE_BYTES_OFFSET / table.BYTES_PER_ELEMENT] = (at - start) * table.BYTES_PER_ELEMENT;
    }
  }
  return table;
}

/** For each direction, a tile's cells by diagonal planes, as the steps that layout.ts describes. */
export function sweepOrder(is3D: boolean): Uint16Array {
  const table = tables.get(is3D) ?? buildTable(is3D);
  tables.set(is3D, table);
  return table;
}
