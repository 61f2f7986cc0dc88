// What the kernel and its driver both know.

/**
 * A case of the table:
 *
 *   0  i32 x 4  whether each edge along x is crossed
 *  16  i32 x 4  whether each edge of the cell's low-x face is crossed
 *  32  u8       the number of corners of its triangles or segments
 *  33  u8 x 15  the edge under each corner, as the byte offset of its slot
 */
export const CASE_BYTES = 48;
export const CASE_CORNERS = 32;

/** A row of nodes has four words: its vertices on edges along x, y and z, and the corners of its cells. */
export const ROW_WORDS = 4;
/** A row of bits ends with room for the last 64-bit load. */
export const ROW_SPARE_BYTES = 8;
/** A thread keeps the twelve vertex numbers of a cell on a cache line of its own. */
export const SCRATCH_BYTES = 64;
