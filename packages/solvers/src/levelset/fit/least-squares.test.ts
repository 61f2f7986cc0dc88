import { expect, test } from 'vitest';
import { solveLeastSquares, type Unknown } from './least-squares.ts';

type Model = (values: number[]) => number[] | undefined;

function solve(model: Model, unknowns: (Partial<Unknown> & { initial: number })[], maxIterations = 100) {
  const residualsOf = (values: number[]) => {
    const residuals = model(values);
    return residuals && Float64Array.from(residuals);
  };
  return solveLeastSquares({
    unknowns: unknowns.map((unknown) => ({
      min: -Infinity,
      max: Infinity,
      scale: Math.abs(unknown.initial) || undefined,
      ...unknown,
    })),
    start: residualsOf(unknowns.map(({ initial }) => initial)) as Float64Array,
    residualsAt: async (values) => residualsOf(values),
    probe: 1e-4,
    tolerance: 1e-6,
    maxIterations,
  });
}

const rosenbrock: Model = ([x, y]) => [10 * (y - x * x), 1 - x];

test("it follows Rosenbrock's valley to (1, 1)", async () => {
  const { values, outcome, unconstrained } = await solve(rosenbrock, [{ initial: -1.2 }, { initial: 1 }]);
  expect([values, outcome, unconstrained]).toEqual([[expect.closeTo(1, 5), expect.closeTo(1, 5)], 'converged', []]);
});

test('it stops at a bound, never tries past it, and still fits the rest', async () => {
  const guarded: Model = (values) => (values[0] > 0.5 ? expect.unreachable() : rosenbrock(values));
  const { values, bounded } = await solve(guarded, [{ initial: -1.2, max: 0.5 }, { initial: 1 }]);
  expect([values, bounded]).toEqual([[0.5, expect.closeTo(0.25, 2)], [0]]);
});

test('it steps back from values where the model has no answer, and finds the scale of an unknown that starts at 0', async () => {
  const model: Model = ([x, y]) => (x < 0 ? undefined : [Math.sqrt(x) - 0.1, 1e-7 * (y - 3e6)]);
  const { values } = await solve(model, [{ initial: 9 }, { initial: 0 }]);
  expect([values[0] / 0.01, values[1] / 3e6]).toEqual([expect.closeTo(1, 3), expect.closeTo(1, 3)]);
});

test('it names the unknowns that have no effect, or none of their own', async () => {
  const model: Model = ([a, b, c]) => [a * b - 6, 2 * a * b - 12, c - 1];
  const { values, unconstrained } = await solve(
    model,
    [1, 1, 5, 7].map((initial) => ({ initial })),
  );
  expect([values[0] * values[1], values[3], unconstrained]).toEqual([expect.closeTo(6, 4), 7, [0, 1, 3]]);
});

test('it does not call a search converged that ran out of iterations, or that can go no further', async () => {
  expect((await solve(rosenbrock, [{ initial: -1.2 }, { initial: 1 }], 2)).outcome).toBe('out-of-iterations');
  expect((await solve(([x]) => (x > 1 ? undefined : [x - 2]), [{ initial: 1 }])).outcome).toBe('stalled');
});
