import type { RealArray } from '@isofront/geometry/arrays';
import { type Corner, placeDistance } from '@isofront/geometry/grid';
import type { Triple } from '@isofront/geometry/vector';
import type { Front } from './front-seeds.ts';
import { interpolateSlowness, openCorners } from './open-corners.ts';
import type { Medium, PlacedSource } from './propagator.ts';

/** A finished solve, with what is needed to read it between the nodes. */
export interface TimeField extends Medium {
  time: RealArray;
  sources: PlacedSource[];
  /** Whether times near a source are read as a cone. With several sources that needs `labels`. */
  factored: boolean;
  labels?: Int32Array;
  front?: Front;
}

/** The source whose cone shapes the times around a node. */
export function coneAt({ factored, sources, labels }: TimeField, index: number): PlacedSource | undefined {
  return factored ? sources[labels ? labels[index] : 0] : undefined;
}

/** Linear interpolation, less the error that it makes on the source's cone. Exact where the speed is constant. */
function interpolate({ grid, speed, time }: TimeField, corners: Corner[], place: Triple, cone?: PlacedSource): number {
  let [total, meanTime, meanRadius, slowest] = [0, 0, 0, 0];
  for (const { node, index, weight } of corners) {
    total += weight;
    meanTime += weight * time[index];
    meanRadius += cone ? weight * placeDistance(grid, cone.place, node) : 0;
    slowest = Math.max(slowest, 1 / speed[index]);
  }
  if (!cone || meanRadius === 0) return meanTime / total;
  // The mean slowness from the source gives the start time at the source itself; the local one caps it after a detour.
  const slope = Math.min(Math.max(meanTime - total * cone.time, 0) / meanRadius, slowest);
  return meanTime / total + slope * (placeDistance(grid, cone.place, place) - meanRadius / total);
}

/** The time at a place in node coordinates, and the corners that it came from. Infinity, with none, where unreached. */
export function readTime(field: TimeField, place: Triple): { time: number; corners: Corner[] } {
  const reached = openCorners(field, place).filter(({ index }) => field.time[index] < Infinity);
  let best = { time: Infinity, corners: reached };
  // Where fronts meet in a cell, each is read from its own corners.
  for (const cone of new Set(reached.map(({ index }) => coneAt(field, index)))) {
    const corners = reached.filter(({ index }) => coneAt(field, index) === cone);
    const time = interpolate(field, corners, place, cone);
    if (time < best.time) best = { time, corners };
  }
  if (field.front && reached.length > 0) {
    // Times have a crease along the front, which interpolation would round off.
    const slowness = interpolateSlowness(field, reached);
    if (best.time <= slowness * Math.max(...field.grid.spacing))
      best.time = Math.min(best.time, slowness * field.front.distanceAt(place));
  }
  return best;
}
