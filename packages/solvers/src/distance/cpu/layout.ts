// What the kernel and its drivers both know.

/**
 * A triangle's numbers, in a frame of its own where the longest side runs from the origin along x and the apex is above
 * it: origin (3), the x, y and z axes (9), the base's length, the apex's x, and for each of the other two sides its
 * direction (2) from its end of the base, and its length. Two triangles share each row of 16 bytes.
 */
export const TRIANGLE_REALS = 20;

/**
 * A leaf's own box, turned to lie along its largest triangle, so that it hugs a sloping surface. It is five vectors,
 * with a lane for each of its axes: their x, y and z, and its low and high end along them.
 */
export const LEAF_BOX_WORDS = 20;

/** For each child of a node: its centre of area (3), squared radius, area-weighted normal (3) and area. */
export const DIPOLE_WORDS = 32;

/** A thread's Probe with its stack, which is deep enough for a balanced tree of 2^31 triangles. */
export const PROBE_BYTES = 1280;

/** A thread takes this many rows along y by as many along z at once. */
export const BEAM_WIDTH = 8;

/** A group of triangles counts as one dipole from this many times its radius away. */
export const FAR_RADII = 2;
/** The error of that is under this over the square of the ratio. A sum too near a half is taken again, more finely. */
export const DIPOLE_ERROR = 0.5;
export const MOST_FAR_RADII = 32;
