import fc from 'fast-check';
import { EigenvalueDecomposition, inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { definiteMatrices, factorize, fiberMetrics, inverses, type Matrices } from './tensor.ts';

const cell = (site: number) => `cell ${site}`;
const full = ([xx, xy, xz, yy, yz, zz]: Iterable<number>) =>
  Matrix.from1DArray(3, 3, [xx, xy, xz, xy, yy, yz, xz, yz, zz]);

function matrixAt(matrices: Matrices, site = 0) {
  const matrix = new Float64Array(6);
  matrices.read(site, matrix);
  return [...matrix];
}

test('a matrix is accepted when its eigenvalues are positive, and its inverse is right at any scale', () => {
  const entries = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 6, maxLength: 6 });
  fc.assert(
    fc.property(entries, fc.constantFrom(1e-150, 1, 1e150), (given, scale) => {
      const six = given.map((value, at) => value + ([0, 3, 5].includes(at) ? 8 : 0));
      const least = Math.min(...new EigenvalueDecomposition(full(six)).realEigenvalues);
      const values = Float64Array.from(six, (value) => value * scale);
      expect(factorize(values, new Float64Array(6))).toBe(least > 1e-9);
      if (least <= 1e-9) return;
      const found = full(matrixAt(inverses(definiteMatrices({ values, width: 6 }, cell)))).mul(scale);
      expect(found.sub(inverse(full(six))).norm()).toBeLessThan(1e-9);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a refusal names the first bad site and counts the others', () => {
  expect(() => definiteMatrices({ values: [1, -2, 3, NaN, Infinity], width: 1 }, cell)).toThrow(
    'at cell 1 -2 is not positive definite (3 of the 5 fail',
  );
  expect(() => definiteMatrices({ values: [2, 1, 0, 2], width: 4 }, cell)).toThrow('[2, 1, 0, 2] is not symmetric');
});

test('a fibre takes its two speeds along and across any direction, and two zeros make a wall', () => {
  const fiber = {
    direction: { values: [3, 4, 0, 0], width: 2 },
    along: { values: [2, 0], width: 1 },
    across: { values: [0.5, 0], width: 1 },
  };
  const metric = full(matrixAt(fiberMetrics(fiber, cell)));
  const time = (step: number[]) => Math.sqrt(Matrix.rowVector(step).mmul(metric).dot(Matrix.rowVector(step)));
  expect([time([3, 4, 0]), time([-4, 3, 0]), time([0, 0, 1])]).toEqual(
    [2.5, 10, 2].map((value) => expect.closeTo(value, 12)),
  );
  expect(matrixAt(fiberMetrics(fiber, cell), 1)[0]).toBe(Infinity);
  expect(() => fiberMetrics({ ...fiber, along: { values: [2], width: 1 } }, cell)).toThrow(
    'at cell 1 the speeds are 2',
  );
  expect(() =>
    fiberMetrics({ ...fiber, along: { values: [2], width: 1 }, across: { values: [1], width: 1 } }, cell),
  ).toThrow('at cell 1 the direction [0, 0] points nowhere');
});
