import { checkpoint, type RunContext } from '@isofront/compute/run-context';
import { type Corner, nodeCount, nodeIndex, placeDistance, positionOf, strides } from '@isofront/geometry/grid';
import { mapAxes, type Triple } from '@isofront/geometry/vector';
import { type Ray, unreachedRay } from '../ray.ts';
import { openCorners } from './open-corners.ts';
import { neighboursOf, seedPoint } from './point-seeds.ts';
import type { PlacedSource } from './propagator.ts';
import { coneAt, readTime, type TimeField } from './time-field.ts';

/** The most that a step moves along any axis, in cells. */
const STEP_CELLS = 0.5;
/** A step must gain this share of the time that it takes at the fastest corner, or the ray is sliding along a crease. */
const LEAST_GAIN = 0.1;
/** Slopes on the two sides of a node that differ by more than this share of the slowness mark a crease. */
const CREASE = 0.5;

interface Sample {
  place: Triple;
  time: number;
  corners: Corner[];
}

/** Follows the time's gradient from receivers back to the sources, by the midpoint rule. */
class RayTracer {
  readonly #field: TimeField;
  readonly #strides: Triple;
  /** For the corners of the sources' cells: the source that is first there, and its straight-line time. */
  readonly #nearSources = new Map<number, { source: number; time: number }>();

  constructor(field: TimeField) {
    this.#field = field;
    this.#strides = strides(field.grid);
    for (const [source, placed] of field.sources.entries()) {
      for (const [node, time] of seedPoint(field, placed, 1, false)) {
        if (time < (this.#nearSources.get(node)?.time ?? Infinity)) this.#nearSources.set(node, { source, time });
      }
    }
  }

  #sample(place: Triple): Sample {
    return { place, ...readTime(this.#field, place) };
  }

  /** The slope at a node, along an axis, of the time less `slowness` times the distance from the cone's source. */
  #residualSlope({ node, index }: Corner, axis: number, cone: PlacedSource | undefined, slowness: number): number {
    const { grid, time, speed } = this.#field;
    const radius = cone ? placeDistance(grid, cone.place, node) : 0;
    const offset = cone ? (node[axis] - cone.place[axis]) * grid.spacing[axis] : 0;
    const step = grid.spacing[axis];
    const side = (sign: number): { time: number; slope: number } | undefined => {
      const other = index + sign * this.#strides[axis];
      const to = node[axis] + sign;
      if (to < 0 || to >= grid.shape[axis] || (time[other] < Infinity && coneAt(this.#field, other) !== cone))
        return undefined;
      const rise = cone ? Math.sqrt(Math.max(radius ** 2 + 2 * sign * step * offset + step ** 2, 0)) - radius : 0;
      return { time: time[other], slope: (sign * (time[other] - time[index] - slowness * rise)) / step };
    };
    const [low, high] = [side(-1), side(1)];
    if (!low || !high) {
      const only = low ?? high;
      return only && only.time < Infinity ? only.slope : 0;
    }
    if (Math.abs(high.slope - low.slope) * speed[index] < CREASE) return (low.slope + high.slope) / 2;
    const upwind = low.time <= high.time ? low : high;
    if (upwind.time < time[index]) return upwind.slope;
    // In a valley the time is level, so the residual slopes against the cone.
    return radius > 0 ? (-slowness * offset) / radius : 0;
  }

  /** The way down from a sample, in node coordinates for a step of unit length. */
  #descent({ place, corners }: Sample): Triple {
    const { grid, speed } = this.#field;
    const cone = coneAt(this.#field, corners[0].index);
    const total = corners.reduce((sum, { weight }) => sum + weight, 0);
    const slowness = total / corners.reduce((sum, { index, weight }) => sum + weight * speed[index], 0);
    const radius = cone ? placeDistance(grid, cone.place, place) : 0;
    const gradient = mapAxes((axis) => {
      const residual = corners.reduce(
        (sum, corner) => sum + corner.weight * this.#residualSlope(corner, axis, cone, slowness),
        0,
      );
      const slope =
        residual / total +
        (cone && radius > 0 ? (slowness * (place[axis] - cone.place[axis]) * grid.spacing[axis]) / radius : 0);
      const leavesGrid = slope > 0 ? place[axis] <= 0 : place[axis] >= grid.shape[axis] - 1;
      return leavesGrid ? 0 : slope;
    });
    const size = Math.hypot(...gradient) || 1;
    return mapAxes((axis) => -gradient[axis] / size / grid.spacing[axis]);
  }

  #moved(from: Triple, descent: Triple, length: number): Triple {
    return mapAxes((axis) =>
      Math.min(Math.max(from[axis] + length * descent[axis], 0), this.#field.grid.shape[axis] - 1),
    );
  }

  #smoothStep(from: Sample): Sample | undefined {
    const { grid, speed } = this.#field;
    const first = this.#descent(from);
    const length = STEP_CELLS / Math.max(...first.map(Math.abs));
    if (length === Infinity) return undefined;
    const middle = this.#sample(this.#moved(from.place, first, length / 2));
    if (middle.time === Infinity) return undefined;
    const second = this.#descent(middle);
    const next = this.#sample(
      this.#moved(from.place, second, Math.min(length, STEP_CELLS / Math.max(...second.map(Math.abs)))),
    );
    const isInWall =
      speed[
        nodeIndex(
          grid,
          mapAxes((axis) => Math.round(next.place[axis])),
        )
      ] === 0;
    const fastest = Math.max(...from.corners.map(({ index }) => speed[index]));
    return !isInWall && from.time - next.time > (LEAST_GAIN * length) / fastest ? next : undefined;
  }

  /**
   * Where the gradient fails, as beside a wall: the steepest move to a corner. From a dip between the nodes, a walk
   * down from the earliest corner until it is below the dip. A walk that ends above it is at the bottom.
   */
  #nodeSteps(from: Sample): Sample[] {
    const { grid, time } = this.#field;
    const timeOf = (node: Triple): number => time[nodeIndex(grid, node)];
    const steepest = (place: Triple, level: number, nodes: Triple[]): Triple | undefined => {
      const fall = (node: Triple): number => (level - timeOf(node)) / placeDistance(grid, place, node);
      return nodes.filter((node) => timeOf(node) < level).sort((a, b) => fall(b) - fall(a))[0];
    };
    const corners = openCorners(this.#field, from.place).map(({ node }) => node);
    const walk = [
      steepest(from.place, from.time, corners) ?? corners.reduce((a, b) => (timeOf(b) < timeOf(a) ? b : a)),
    ];
    for (let node: Triple | undefined = walk[0]; node && timeOf(node) >= from.time; ) {
      node = steepest(node, timeOf(node), neighboursOf(grid, node));
      if (node) walk.push(node);
    }
    return walk
      .filter((node) => placeDistance(grid, from.place, node) > 0)
      .map((node) => ({ ...this.#sample(node), time: Math.min(timeOf(node), from.time) }));
  }

  /** The source in whose cell a sample lies, unless another front got there first. */
  #sourceAt({ corners: [{ index }] }: Sample): number | undefined {
    const { grid, speed, time } = this.#field;
    const near = this.#nearSources.get(index);
    return near && (near.time - time[index]) * speed[index] < LEAST_GAIN * Math.min(...grid.spacing)
      ? near.source
      : undefined;
  }

  /** The nearest source among whose seeds the times bottom out. */
  #sourceBelow({ place, time }: Sample): number | undefined {
    const { grid, sources } = this.#field;
    const gaps = sources.map((source) => (source.time <= time ? placeDistance(grid, source.place, place) : Infinity));
    const least = gaps.reduce((a, b) => Math.min(a, b), Infinity);
    return least <= 2 * Math.max(...grid.spacing) ? gaps.indexOf(least) : undefined;
  }

  /** Where the ray meets the front, if that is within a cell of the sample. */
  #footOnFront(sample: Sample, previous: Sample | undefined): Triple | undefined {
    const { grid, speed, front } = this.#field;
    const length = sample.time * speed[sample.corners[0].index];
    if (!front || length > Math.max(...grid.spacing)) return undefined;
    // The gradient is read from further out, clear of the crease along the front.
    return this.#moved(
      sample.place,
      this.#descent(previous ?? sample),
      Math.min(length, front.distanceAt(sample.place)),
    );
  }

  trace(receiver: Triple): Ray {
    const path = [this.#sample(receiver)];
    const finish = (status: Ray['status'], start?: PlacedSource, source: number | null = null): Ray => {
      const samples = (start ? [...path, start] : path).toReversed();
      return {
        status,
        source,
        points: samples.map(({ place }) => positionOf(this.#field.grid, place)),
        times: samples.map(({ time }) => time),
      };
    };
    if (path[0].time === Infinity) return unreachedRay();
    const finishAt = (source?: number): Ray =>
      source === undefined ? finish('stalled') : finish('complete', this.#field.sources[source], source);
    // Each turn lowers the time, so this bound is met only when round-off makes the gains vanish.
    while (path.length < 8 * nodeCount(this.#field.grid) + 8) {
      const sample = path[path.length - 1];
      const foot = this.#footOnFront(sample, path.at(-2));
      if (foot) return finish('complete', { place: foot, time: 0 });
      const source = this.#sourceAt(sample);
      if (source !== undefined) return finishAt(source);
      const next = this.#smoothStep(sample);
      path.push(...(next ? [next] : this.#nodeSteps(sample)));
      const last = path[path.length - 1];
      if (last.time >= sample.time) return finishAt(this.#sourceBelow(last));
    }
    return finish('stalled');
  }
}

/** The first-arrival ray to each receiver; none to one that is given as undefined. */
export async function traceRays(field: TimeField, receivers: (Triple | undefined)[], run: RunContext): Promise<Ray[]> {
  const tracer = new RayTracer(field);
  const rays: Ray[] = [];
  for (const receiver of receivers) {
    rays.push(receiver ? tracer.trace(receiver) : unreachedRay());
    await checkpoint(run, () => rays.length / receivers.length);
  }
  return rays;
}
