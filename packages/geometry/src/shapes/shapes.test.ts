import { expect, test } from 'vitest';
import { seededRandom } from '../../../../test/support/random.ts';
import { applyAffine, createAffine } from '../affine.ts';
import { distance } from '../vector.ts';
import { complement, difference, extrude, intersection, offset, transform, union } from './combine.ts';
import { box, cylinder, plane, polygon, sphere } from './primitives.ts';

const FINE = 1e-4;
const CUBE = box([0, 0, 0], [1, 1, 1]);
const ELL = [0, 0, 2, 0, 2, 1, 1, 1, 1, 2, 0, 2];

test.each([
  ['a box, off its corner', CUBE, [2, 3, 3], 3],
  ['a box, inside', CUBE, [0.5, 0.8, 0.4], -0.2],
  ['a cylinder, off its rim', cylinder([0, 0, 0], [0, 0, 2], 1), [4, 0, 6], 5],
  ['a plane', plane([1, 1, 1], [0, -3, 4]), [9, 1, 6], 4],
  ['a concave polygon, in its notch', polygon(ELL), [1.5, 1.8, 0], 0.5],
  ['a concave polygon, level with a corner', polygon(ELL), [0.7, 1, 0], -0.3],
  ['an extruded polygon', extrude(polygon(ELL), 0, 1), [5, 0.5, 5], 5],
  ['a grown box, whose corners are round', offset(CUBE, 1), [2, 3, 3], 2],
  [
    'a doubled, moved sphere',
    transform(sphere([1, 0, 0], 1), createAffine({ scale: 2, translation: [0, 5, 0] }, 3), 3),
    [2, 0, 0],
    3,
  ],
])('the value of %s is the signed distance', (_, shape, point, expected) => {
  expect(shape.value(...point)).toBeCloseTo(expected, 12);
});

test('a face that two solids share is inside their union and outside their difference', () => {
  const beside = box([1, 0, 0], [2, 1, 1]);
  expect(union([CUBE, beside], FINE, 3).value(1, 0.5, 0.5)).toBeLessThan(0);
  expect(intersection([CUBE, beside], FINE, 3).value(1, 0.5, 0.5)).toBeGreaterThan(0);
  expect(difference([box([0, 0, 0], [2, 1, 1]), beside], FINE, 3).value(1.5, 1, 0.5)).toBeGreaterThan(0);
  expect(union([CUBE, beside], FINE, 3).value(1, 1, 0.5)).toBe(0);
});

test('a shape that claims to be Lipschitz changes no faster than the point moves', () => {
  const random = seededRandom(14);
  const point = () => [0, 1, 2].map(() => 6 * random() - 3);
  const sheared = transform(
    CUBE,
    createAffine(
      {
        matrix: [
          [0.2, 1, 0],
          [0, 3, 0],
          [1, 0, 0.5],
        ],
      },
      3,
    ),
    3,
  );
  for (const shape of [sheared, complement(sheared), difference([sphere([0, 0, 0], 2), sheared], FINE, 3)]) {
    expect(shape).toMatchObject({ isLipschitz: true, exactOutside: false });
    const slopes = Array.from({ length: 2000 }, () => [point(), point()]).map(
      ([a, b]) => Math.abs(shape.value(...a) - shape.value(...b)) / distance(a, b),
    );
    expect(Math.max(...slopes)).toBeLessThanOrEqual(1);
  }
});

test('an affine map scales, turns and then moves, in double precision, and its inverse undoes it', () => {
  const parts = { scale: [2, 1, 1], rotation: { quaternion: [0, 0, 5, 5] }, translation: [500000.25, 6200000.5, 0] };
  const moved = applyAffine(createAffine(parts, 3), [1e-3, 0, 7]);
  expect(moved).toEqual([500000.25, 6200000.502, 7].map((value) => expect.closeTo(value, 8)));
  expect(applyAffine(createAffine({ ...parts, inverse: true }, 3), moved)).toEqual(
    [1e-3, 0, 7].map((value) => expect.closeTo(value, 8)),
  );
  expect(() => createAffine({ scale: [1, 0], inverse: true }, 2)).toThrow('no inverse');
});
