// The cases of marching squares and cubes, worked out from one rule for a square. Corner c of a cube is at
// x = bit 0, y = bit 1, z = bit 2.
import { CASE_BYTES, CASE_CORNERS } from './layout.ts';

/** Where the inside begins and ends on a walk round a square. Side s joins corner s to the next. */
export interface InsideRun {
  entry: number;
  exit: number;
}

/**
 * For each set of inside corners of a square, its runs of them. Diagonal corners are never joined, and since that
 * depends on the square alone, the two cells that share a face cut it alike.
 */
export const INSIDE_RUNS: InsideRun[][] = Array.from({ length: 16 }, (_, corners) => {
  const isInside = (corner: number): boolean => ((corners >> (corner % 4)) & 1) === 1;
  const entries = [0, 1, 2, 3].filter((side) => !isInside(side) && isInside(side + 1));
  return entries.map((entry) => {
    let exit = entry + 1;
    while (isInside(exit + 1)) exit++;
    return { entry, exit: exit % 4 };
  });
});

/** Each face's corners, counter-clockwise from outside: low x, high x, low y, high y, low z, high z. */
export const FACE_CORNERS = [
  [0, 4, 6, 2],
  [1, 3, 7, 5],
  [0, 1, 5, 4],
  [2, 6, 7, 3],
  [0, 2, 3, 1],
  [4, 5, 7, 6],
];

/** The ends of each edge in the kernel's order: along x, round the low-x face, round the high-x face. */
export const EDGE_ENDS = [0o01, 0o23, 0o45, 0o67, 0o02, 0o46, 0o04, 0o26, 0o13, 0o57, 0o15, 0o37];

const FACE_EDGES = FACE_CORNERS.map((corners) =>
  corners.map((corner, side) => {
    const next = corners[(side + 1) % 4];
    return EDGE_ENDS.indexOf(8 * Math.min(corner, next) + Math.max(corner, next));
  }),
);

/** For each edge, a bit for each of its two faces. */
const EDGE_FACES = EDGE_ENDS.map((_, edge) =>
  FACE_EDGES.reduce((bits, edges, face) => bits | (Number(edges.includes(edge)) << face), 0),
);

function runsOnFace(inside: number, face: number): InsideRun[] {
  let corners = 0;
  for (let at = 0; at < 4; at++) corners |= ((inside >> FACE_CORNERS[face][at]) & 1) << at;
  return INSIDE_RUNS[corners];
}

/** Whether a fan from that vertex has no diagonal in a face, where the next cell might put the same one. */
function fansThroughCell(loop: number[], apex: number): boolean {
  for (let step = 2; step < loop.length - 1; step++)
    if (EDGE_FACES[loop[apex]] & EDGE_FACES[loop[(apex + step) % loop.length]]) return false;
  return true;
}

/** The cuts across the faces join into loops, and each loop is filled with a fan. */
function trianglesOf(inside: number): number[] {
  const next = new Int8Array(EDGE_ENDS.length).fill(-1);
  for (let face = 0; face < FACE_EDGES.length; face++)
    for (const { entry, exit } of runsOnFace(inside, face)) next[FACE_EDGES[face][entry]] = FACE_EDGES[face][exit];
  const corners: number[] = [];
  for (let first = 0; first < next.length; first++) {
    if (next[first] < 0) continue;
    const loop = [first];
    for (let edge = next[first]; edge !== first; edge = next[edge]) loop.push(edge);
    for (const edge of loop) next[edge] = -1;
    const apex = loop.findIndex((_, at) => fansThroughCell(loop, at));
    for (let step = 1; step < loop.length - 1; step++)
      corners.push(loop[apex], loop[(apex + step) % loop.length], loop[(apex + step + 1) % loop.length]);
  }
  return corners;
}

/** A 2D cell is the low-z face of a cube. Seen from above, its segments have the inside on their left. */
function segmentsOf(inside: number): number[] {
  const face = 4;
  return runsOnFace(inside, face).flatMap(({ entry, exit }) => [FACE_EDGES[face][entry], FACE_EDGES[face][exit]]);
}

const tables: Partial<Record<2 | 3, Uint8Array>> = {};

/** The 256 cases, by the set of corners that are inside, as layout.ts draws them. */
export function caseTable(dimension: 2 | 3): Uint8Array {
  if (tables[dimension]) return tables[dimension];
  const table = new Uint8Array(256 * CASE_BYTES);
  for (let inside = 0; inside < 256; inside++) {
    const start = inside * CASE_BYTES;
    for (let edge = 0; edge < 8; edge++)
      table[start + 4 * edge] = ((inside >> (EDGE_ENDS[edge] >> 3)) ^ (inside >> (EDGE_ENDS[edge] & 7))) & 1;
    const corners = dimension === 3 ? trianglesOf(inside) : segmentsOf(inside);
    table[start + CASE_CORNERS] = corners.length;
    for (let at = 0; at < corners.length; at++) table[start + CASE_CORNERS + 1 + at] = 4 * corners[at];
  }
  tables[dimension] = table;
  return table;
}
