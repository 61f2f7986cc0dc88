import { type Grid, nodeIndex, placeDistance } from '@isofront/geometry/grid';
import { mapAxes, type Triple } from '@isofront/geometry/vector';
import { interpolateSlowness, openCorners } from './open-corners.ts';
import type { Medium, PlacedSource, Seeds } from './propagator.ts';

/** Bounds the seeds around a source, in nodes along each axis, where the spacings differ greatly. */
const MAX_SEED_REACH = 12;

/** The time along a straight line, by Simpson's rule; Infinity where it passes a wall. */
function straightTime(medium: Medium, from: Triple, to: Triple, isOneCell: boolean): number {
  const intervals = 2 * Math.ceil(Math.max(0.5, ...mapAxes((axis) => Math.abs(to[axis] - from[axis]))));
  let sum = 0;
  for (let sample = 0; sample <= intervals; sample++) {
    const place =
      sample === intervals ? to : mapAxes((axis) => from[axis] + ((to[axis] - from[axis]) * sample) / intervals);
    const nearest = nodeIndex(
      medium.grid,
      mapAxes((axis) => Math.round(place[axis])),
    );
    if (!isOneCell && medium.speed[nearest] === 0) return Infinity;
    const weight = sample === 0 || sample === intervals ? 1 : 2 + 2 * (sample % 2);
    sum += weight * interpolateSlowness(medium, openCorners(medium, place));
  }
  return (placeDistance(medium.grid, from, to) * sum) / (3 * intervals);
}

export function neighboursOf({ shape }: Grid, node: Triple): Triple[] {
  const steps = [0, 1, 2].flatMap((axis) => [-1, 1].map((step) => ({ axis, to: node[axis] + step })));
  return steps
    .filter(({ axis, to }) => to >= 0 && to < shape[axis])
    .map(({ axis, to }) => node.with(axis, to) as Triple);
}

/**
 * Straight-line times at the corners of a source's cell. With `factored`, also at the nodes within `order` spacings,
 * where the cone bends too sharply to be factored out.
 */
export function seedPoint(medium: Medium, { place, time }: PlacedSource, order: number, factored: boolean): Seeds {
  const { grid, speed } = medium;
  const radius = order * Math.max(...grid.spacing) * (1 - 1e-9);
  const isNear = (node: Triple): boolean => {
    const offsets = mapAxes((axis) => Math.abs(node[axis] - place[axis]));
    if (factored) return placeDistance(grid, place, node) < radius && Math.max(...offsets) <= MAX_SEED_REACH;
    return offsets.every((offset, axis) => offset === 0 || (offset < order && !Number.isInteger(place[axis])));
  };

  const corners = openCorners(medium, place);
  const seeds: Seeds = new Map(
    corners.map(({ node, index }) => [index, time + straightTime(medium, place, node, true)]),
  );
  const frontier = corners.map(({ node }) => node);
  for (const from of frontier) {
    for (const node of neighboursOf(grid, from)) {
      const index = nodeIndex(grid, node);
      if (seeds.has(index) || speed[index] === 0 || !isNear(node)) continue;
      // Growing outward only, the seeds do not turn round the end of a wall.
      if (placeDistance(grid, place, node) < placeDistance(grid, place, from)) continue;
      seeds.set(index, factored ? time + straightTime(medium, place, node, false) : Infinity);
      frontier.push(node);
    }
  }
  return seeds;
}

export function mergeSeeds(parts: Iterable<Seeds>): Seeds {
  const merged: Seeds = new Map();
  for (const seeds of parts) {
    for (const [node, time] of seeds) merged.set(node, Math.min(time, merged.get(node) ?? Infinity));
  }
  return merged;
}
