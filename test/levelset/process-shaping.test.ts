import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ballVolume, box, cube, largestOf, refusedProcess, runProcess, sphere } from '../support/process-job.ts';

const lattice = (dimension: number, count = 21) => ({
  shape: Array.from({ length: dimension }, () => count),
  spacing: 1,
});

describe('booleans', () => {
  const [r, d] = [0.5, 0.4];
  const lens = (Math.PI * (4 * r + d) * (2 * r - d) ** 2) / 12;

  test.each([
    ['union', 2 * ballVolume(r) - lens],
    ['intersection', lens],
    ['difference', ballVolume(r) - lens],
  ])('the %s of two balls has the volume that their lens gives', async (type, volume) => {
    const steps = [{ type, with: sphere(r, [d / 2, 0, 0]) }, { type: 'check' }];
    const { summary, warnings } = await runProcess({ grid: cube(48), shape: sphere(r, [-d / 2, 0, 0]), steps });
    expect(Math.abs(summary.volume / volume - 1)).toBeLessThan(0.015);
    expect([summary.components, summary.steps[1].valid, warnings]).toEqual([1, true, []]);
  });

  test('a solid and its inverse share one surface and fill the grid', async () => {
    const { summary } = await runProcess({
      grid: cube(32, 2),
      shape: box([-0.5, -0.5], [0.5, 0.3]),
      steps: [
        { type: 'invert', as: 'rest' },
        { type: 'compare', with: 'rest' },
        { type: 'union', with: 'rest', as: 'all' },
        { type: 'intersection', with: 'rest', as: 'none' },
      ],
      exports: [{ type: 'surface', levelSet: 'all' }],
    });
    const [main, rest, all, none] = summary.levelSets.map(({ volume }: { volume: number }) => volume);
    expect(main + rest).toBeCloseTo(4, 6);
    expect(summary.steps[1].hausdorffDistance).toBeLessThan(1e-9);
    expect([all, none, summary.exports[0].vertices]).toEqual([4, 0, 0]);
  });

  test.each([2, 3])(
    'subtracting grid-aligned boxes that share a face, then growing, leaves no ghost wall in %iD',
    async (dimension) => {
      const slab = (from: number, to: number) =>
        box([from, 4, 4].slice(0, dimension), [to, 16, 16].slice(0, dimension));
      const { summary, rows } = await runProcess({
        grid: lattice(dimension, 25),
        shape: slab(2, 22),
        steps: [
          { type: 'difference', with: slab(8, 14) },
          { type: 'difference', with: slab(14, 22) },
          { type: 'copy', as: 'cut' },
          { type: 'advect', halfSize: 1 },
        ],
      });
      expect(summary.levelSets[1].volume).toBeCloseTo(6 * 12 ** (dimension - 1), 1);
      expect(summary.volume / (8 * 14 ** (dimension - 1))).toBeCloseTo(1, 3);
      expect(summary.components).toBe(1);
      expect(largestOf(await rows('surface.vertices.npy', dimension), ([x]) => x)).toBeCloseTo(9, 3);
    },
  );

  test('boxes joined along a grid plane have no wall between them and no dent in their top', async () => {
    const { summary, rows } = await runProcess({
      grid: lattice(2),
      shape: box([2, 3], [10, 12.6]),
      steps: [
        { type: 'union', with: box([10, 3], [18, 12.6]) },
        { type: 'advect', radius: 3, direction: 'inward', as: 'core' },
      ],
    });
    const top = (await rows('surface.vertices.npy', 2)).filter(([x, y]) => x > 3 && x < 17 && y > 4);
    expect(largestOf(top, ([, y]) => y - 12.6)).toBeLessThan(1e-4);
    expect(summary.levelSets[1].components).toBe(1);
  });

  test('booleans of grid-aligned boxes fill exactly the voxels that set algebra gives', async () => {
    const span = fc
      .tuple(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 4 }))
      .map(([low, size]) => [3 * low, 3 * (low + size)]);
    const move = fc.tuple(fc.constantFrom('union', 'difference', 'union'), span, span);
    const property = fc.asyncProperty(fc.array(move, { minLength: 2, maxLength: 5 }), async (moves) => {
      const isIn = (x: number, y: number) =>
        moves.reduce(
          (was, [type, [x0, x1], [y0, y1]]) => (x > x0 && x < x1 && y > y0 && y < y1 ? type === 'union' : was),
          x > 6 && x < 24 && y > 6 && y < 24,
        );
      const steps = moves.map(([type, [x0, x1], [y0, y1]]) => ({ type, with: box([x0, y0], [x1, y1]) }));
      const { summary } = await runProcess({
        grid: lattice(2, 37),
        shape: box([6, 6], [24, 24]),
        steps,
        exports: ['voxels'],
      });
      const cells = Array.from({ length: 36 * 36 }, (_, cell) => isIn((cell % 36) + 0.5, Math.floor(cell / 36) + 0.5));
      expect(summary.exports[0].cells).toBe(cells.filter(Boolean).length);
    });
    await fc.assert(property, { seed: 5, numRuns: 25 });
  });

  test('an expression of two distances blends concentric circles, whatever its scale', async () => {
    for (const scale of [1e-6, 1, 1e6]) {
      const { summary } = await runProcess({
        grid: cube(100, 2),
        width: 12,
        shape: sphere(0.5, [0, 0]),
        steps: [{ type: 'combine', with: sphere(0.6, [0, 0]), expression: `${scale} * (3 * a + b)` }],
      });
      expect(summary.volume / (Math.PI * 0.525 ** 2)).toBeCloseTo(1, 3);
    }
  });

  test('an expression leaves no ghost wall, and one whose values span many powers of ten keeps its solid', async () => {
    const run = async (expression: string, other: object) =>
      (
        await runProcess({
          grid: lattice(2),
          shape: box([2, 4], [14, 16]),
          steps: [{ type: 'combine', with: other, expression }],
        })
      ).summary;
    expect((await run('max(a, -b)', box([8, 4], [14, 16]))).volume).toBeCloseTo(72, 2);
    expect((await run('min(a, b)', box([14, 4], [18, 16]))).volume).toBeCloseTo(192, 2);
    expect((await run('exp(4 * min(a, b)) - 1', box([14, 4], [18, 16]))).volume).toBeCloseTo(192, 2);
  });

  test('an expression that needs values beyond the band, or has none, is refused', async () => {
    const refusal = (expression: string) =>
      refusedProcess({
        grid: cube(100, 2),
        shape: sphere(0.3, [0, 0]),
        steps: [{ type: 'combine', with: sphere(0.8, [0, 0]), expression }],
      });
    expect(await refusal('a + b')).toMatch(/^params.steps\[0\].expression: .*"expand"/);
    expect(await refusal('a - 0.2')).toMatch(/a is known only within 5 cells/);
    expect(await refusal('sqrt(a)')).toMatch(/is NaN at/);
  });
});

describe('geometric advection', () => {
  test.each([
    [0.2, 0.03],
    [0.2, 0.7],
    [0.9, -0.03],
    [0.9, -0.6],
  ])('a ball of radius %f swept by a sphere of %f is a ball', async (radius, change) => {
    const steps = [{ type: 'advect', radius: Math.abs(change), direction: change < 0 ? 'inward' : 'outward' }];
    const { rows } = await runProcess({ grid: cube(64), shape: sphere(radius), steps });
    const error = largestOf(await rows('surface.vertices.npy', 3), (point) => Math.hypot(...point) - radius - change);
    expect(error / (2 / 64)).toBeLessThan(0.06);
  });

  test("a box grown far beyond the band has the volume of Steiner's formula, and shrinks back to itself", async () => {
    const [a, b, c, r] = [0.5, 0.25, 0.75, 0.5];
    const { summary } = await runProcess({
      grid: cube(64),
      shape: box([-a / 2, -b / 2, -c / 2], [a / 2, b / 2, c / 2]),
      steps: [
        { type: 'advect', radius: r },
        { type: 'advect', radius: r / 2, direction: 'inward', as: 'half' },
      ],
    });
    const steiner = (t: number) =>
      a * b * c + 2 * (a * b + b * c + c * a) * t + Math.PI * (a + b + c) * t * t + ballVolume(t);
    expect(Math.abs(summary.volume / steiner(r) - 1)).toBeLessThan(0.002);
    expect(Math.abs(summary.levelSets[1].volume / steiner(r / 2) - 1)).toBeLessThan(0.006);
  });

  test.each([
    ['outward', [13, 0, 2.5], [-17, -6, -7.5], [17, 6, 7.5]],
    ['inward', [1.25, 4, 0], [-2.75, -2, -5], [2.75, 2, 5]],
  ])('a box swept %s by a box is their Minkowski sum or difference', async (direction, halfSize, min, max) => {
    const grid = { shape: [45, 25, 25], spacing: 1, origin: [-22, -12, -12] };
    const steps = [{ type: 'advect', halfSize, direction }];
    const { rows, summary } = await runProcess({ grid, shape: box([-4, -6, -5], [4, 6, 5]), steps });
    const outside = (point: number[]) =>
      Math.max(...point.map((value, axis) => Math.max(min[axis] - value, value - max[axis])));
    expect(largestOf(await rows('surface.vertices.npy', 3), outside)).toBeLessThan(1e-3);
    expect(summary.components).toBe(1);
  });

  test('a disk swept by a rectangle is a rounded rectangle', async () => {
    const [r, a, b] = [0.1, 0.613, 0.307];
    const { summary } = await runProcess({
      grid: cube(200, 2),
      shape: sphere(r, [0, 0]),
      steps: [{ type: 'advect', halfSize: [a, b] }],
    });
    expect(summary.volume / (4 * a * b + 4 * r * (a + b) + Math.PI * r * r)).toBeCloseTo(1, 3);
  });

  test.each([{ radius: 6 }, { halfSize: 6 }, { radius: 2 }])(
    'solids that %o brings just into contact leave no wall',
    async (brush) => {
      const gap = Object.values(brush)[0];
      const shape = { type: 'union', shapes: [box([-5, -5], [20 - gap, 50]), box([20 + gap, -5], [50, 50])] };
      const { summary } = await runProcess({ grid: lattice(2, 41), shape, steps: [{ type: 'advect', ...brush }] });
      expect([summary.volume, summary.exports[0].vertices]).toEqual([1600, 0]);
    },
  );

  test.each([
    [{ radius: 0.4 }, Math.PI * 0.5 ** 2],
    [{ halfSize: 0.4 }, 0.8 ** 2 + 4 * 0.8 * 0.1 + Math.PI * 0.1 ** 2],
  ])('%o wraps round a periodic boundary, and an open one makes room for it', async (brush, area) => {
    for (const boundaries of ['periodic', 'open']) {
      const params = {
        grid: cube(160, 2),
        boundaries,
        shape: sphere(0.1, [0.8, -0.75]),
        steps: [{ type: 'advect', ...brush }],
      };
      const { summary } = await runProcess(params);
      expect(Math.abs(summary.volume / area - 1)).toBeLessThan(0.002);
      expect(summary.components).toBe(1);
    }
  });

  test.each([{ radius: 0.9 }, { halfSize: 0.9 }])('a plane that meets the walls moves by just %o', async (brush) => {
    const shape = { type: 'plane', point: [0, 0, 0.43], normal: [0, 0, 1] };
    const { summary } = await runProcess({
      grid: cube(24),
      shape,
      steps: [{ type: 'advect', ...brush, direction: 'inward' }],
    });
    expect(summary.volume).toBeCloseTo(4 * 0.53, 4);
  });

  test.each([
    [{ radius: 0.015 }, Math.PI * 0.65 ** 2],
    [{ radius: 0.015, direction: 'inward' }, Math.PI * 0.35 ** 2],
    [{ halfSize: [0.015, 0] }, Math.PI * 0.25 + 0.3],
  ])('ten small sweeps by %o add up to one large one', async (brush, area) => {
    const steps = [...Array.from({ length: 10 }, () => ({ type: 'advect', ...brush })), { type: 'check' }];
    const { summary } = await runProcess({ grid: cube(200, 2), shape: sphere(0.5, [0, 0]), steps });
    expect(Math.abs(summary.volume / area - 1)).toBeLessThan(0.003);
    expect(summary.steps[10].valid).toBe(true);
  });

  test('any brush moves the nodes round two disks to the side that geometry gives, on any boundaries', async () => {
    const hundredths = (min: number, max: number) => fc.integer({ min, max }).map((value) => value / 100);
    const disk = fc.tuple(hundredths(-65, 65), hundredths(-65, 65), hundredths(12, 25));
    const brush = fc.oneof(
      fc.tuple(hundredths(1, 90), fc.constant(0), fc.constant(0)),
      fc.tuple(fc.constant(0), hundredths(1, 120), hundredths(0, 60)),
    );
    const boundary = fc.constantFrom('reflective', 'periodic', 'open');
    const cases = fc.record({
      disks: fc.tuple(disk, disk),
      brush,
      boundaries: fc.tuple(boundary, boundary),
      width: fc.integer({ min: 1, max: 8 }),
      isInward: fc.boolean(),
    });
    const property = fc.asyncProperty(
      cases,
      async ({ disks, brush: [radius, ...halfSize], boundaries, width, isInward }) => {
        const solid = { type: 'union', shapes: disks.map(([x, y, r]) => sphere(r, [x, y])) };
        const { summary, values } = await runProcess({
          grid: { shape: [65, 51], spacing: [1 / 32, 1 / 25], origin: [-1, -1] },
          boundaries,
          width,
          shape: isInward ? { type: 'complement', shape: solid } : solid,
          steps: [
            { type: 'advect', ...(radius ? { radius } : { halfSize }), direction: isInward ? 'inward' : 'outward' },
          ],
          exports: ['phi'],
        });
        const { shape, spacing, origin } = summary.exports[0].grid;
        const gap = (node: number, centre: number[], axis: number) => {
          const apart = Math.abs(
            origin[axis] + spacing[axis] * (axis ? Math.floor(node / shape[0]) : node % shape[0]) - centre[axis],
          );
          return Math.max((boundaries[axis] === 'periodic' ? Math.min(apart, 2 - apart) : apart) - halfSize[axis], 0);
        };
        const exact = (node: number) =>
          Math.min(...disks.map((one) => Math.hypot(gap(node, one, 0), gap(node, one, 1)) - one[2] - radius));
        const phi = await values('phi.npy');
        const misplaced = (node: number) => ((phi[node] < 0 !== isInward) === exact(node) < 0 ? 0 : exact(node));
        expect(largestOf(phi.keys(), misplaced) * 25).toBeLessThan(0.2);
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 40 });
  });

  test.each([{ radius: 1e9 }, { halfSize: 1e9 }])('a grid that %o has filled stays filled', async (brush) => {
    const steps = [
      { type: 'advect', ...brush },
      { type: 'prune' },
      { type: 'advect', radius: 0.01, direction: 'inward' },
      { type: 'make', shape: sphere(9, [0, 0]), as: 'full' },
      { type: 'reduce', levelSet: 'full', width: 2 },
    ];
    const { summary } = await runProcess({ grid: cube(32, 2), shape: sphere(0.5, [0, 0]), steps });
    expect(summary.levelSets.map(({ volume }: { volume: number }) => volume)).toEqual([4, 4]);
  });

  test('a solid that is shrunk to nothing says so', async () => {
    const steps = [
      { type: 'advect', radius: 0.6, direction: 'inward' },
      { type: 'advect', radius: 0.6 },
      { type: 'curvature' },
    ];
    const { summary, warningCodes } = await runProcess({ grid: cube(32), shape: sphere(0.5), steps });
    expect([summary.volume, summary.components, warningCodes]).toEqual([0, 0, ['empty_level_set']]);
  });

  test('a grid of 10^12 nodes, far from the origin, costs only its surface', async () => {
    const [x, y] = [500_000.25, 6_200_000.5];
    const { summary } = await runProcess({
      grid: { shape: [10_001, 10_001, 10_001], spacing: 1, origin: [x, y, 0] },
      shape: sphere(8, [x + 5000, y + 5000, 5000]),
      steps: [
        { type: 'advect', radius: 10 },
        { type: 'transform', translation: [3000.3, 0, -2000] },
        { type: 'advect', halfSize: [0, 0, 20] },
        { type: 'removeStrays' },
      ],
      exports: ['voxels', 'disks'],
    });
    const capsule = ballVolume(18) + 40 * Math.PI * 18 ** 2;
    expect(Math.abs(summary.volume / capsule - 1)).toBeLessThan(0.01);
    expect(Math.abs(summary.exports[0].cells / capsule - 1)).toBeLessThan(0.01);
  });
});

describe('changes of grid and place', () => {
  test.each(['x', 'y', 'z'])('a disk extruded along %s is a cylinder, and a slice gives it back', async (axis) => {
    const { summary, rows } = await runProcess({
      grid: cube(40, 2),
      shape: sphere(0.5, [0.2, -0.1]),
      steps: [
        { type: 'extrude', axis, from: 1, to: 1.63, as: 'prism' },
        { type: 'slice', levelSet: 'prism', axis, at: 1.27, as: 'again' },
        { type: 'compare', with: 'again' },
      ],
      exports: [{ type: 'surface', levelSet: 'prism' }],
    });
    expect(summary.levelSets[1].volume / summary.volume).toBeCloseTo(0.63, 5);
    expect(summary.steps[2].hausdorffDistance).toBeLessThan(1e-6);
    const across = (await rows('surface.vertices.npy', 3)).map((point) => point.toSpliced('xyz'.indexOf(axis), 1));
    expect(largestOf(across, ([u, v]) => Math.hypot(u - 0.2, v + 0.1) - 0.5)).toBeLessThan(0.001);
  });

  test('a slice of a ball between two planes of nodes is the circle of Pythagoras', async () => {
    const { rows } = await runProcess({ grid: cube(48), shape: sphere(0.8), steps: [{ type: 'slice', at: 0.61 }] });
    const radius = Math.sqrt(0.8 ** 2 - 0.61 ** 2);
    expect(largestOf(await rows('surface.vertices.npy', 2), (point) => Math.hypot(...point) - radius)).toBeLessThan(
      0.001,
    );
  });

  test('a ball that is stretched, turned and moved is that ellipsoid', async () => {
    const steps = [{ type: 'transform', scale: [1.5, 0.6, 1], rotation: 90, translation: [0.3, 0, -0.2] }];
    const { rows } = await runProcess({ grid: cube(40), shape: sphere(0.5), steps });
    const radius = ([x, y, z]: number[]) => Math.hypot((x - 0.3) / 0.6, y / 1.5, z + 0.2);
    expect(largestOf(await rows('surface.vertices.npy', 3), (point) => radius(point) - 0.5)).toBeLessThan(0.005);
  });

  test.each([
    ['open', [7, 3], 1],
    ['periodic', [7, 3], 1],
    ['reflective', [1, 0], 0.5],
  ])('a disk moved past an %s boundary by %j keeps %f of its area', async (boundaries, translation, part) => {
    const steps = [{ type: 'transform', translation }];
    const { summary } = await runProcess({ grid: cube(80, 2), boundaries, shape: sphere(0.5, [0, 0]), steps });
    expect(summary.volume / (Math.PI / 4)).toBeCloseTo(part, 2);
    expect(summary.components).toBe(1);
  });

  test('level sets whose open grids have grown apart, or differ in spacing, still combine', async () => {
    const { summary } = await runProcess({
      grid: cube(80, 2),
      boundaries: 'open',
      shape: sphere(0.5, [0, 0]),
      steps: [
        { type: 'transform', translation: [-4, 1], as: 'left' },
        { type: 'transform', translation: [3, 0], as: 'right' },
        { type: 'resample', levelSet: 'right', grid: { spacing: 0.02 } },
        { type: 'union', with: 'left' },
        { type: 'union', with: 'right' },
      ],
    });
    expect(summary.volume / (Math.PI / 4)).toBeCloseTo(3, 2);
    expect(summary.components).toBe(3);
  });
});

describe('the band', () => {
  test.each([{ type: 'reduce', width: 1 }, { type: 'prune' }])(
    '%o leaves the same surface as a width of 3, and so does expanding again',
    async (step) => {
      const { values, summary } = await runProcess({
        grid: cube(32),
        width: 3,
        shape: { type: 'union', shapes: [sphere(0.6), box([0, 0, 0], [0.75, 0.8, 0.5])] },
        steps: [
          { type: 'check' },
          { ...step, as: 'thin' },
          { type: 'expand', levelSet: 'thin', width: 6, as: 'wide' },
          { type: 'check', levelSet: 'thin' },
        ],
        exports: ['main', 'thin', 'wide'].map((name) => ({ type: 'surface', levelSet: name, name })),
      });
      for (const name of ['thin', 'wide'])
        expect(await values(`${name}.cells.npy`)).toEqual(await values('main.cells.npy'));
      const [main, wide] = [await values('main.vertices.npy'), await values('wide.vertices.npy')];
      expect(await values('thin.vertices.npy')).toEqual(main);
      expect(largestOf(wide.keys(), (at) => wide[at] - main[at])).toBeLessThan(1e-7);
      const [three, one, six] = summary.steps.map(({ nodes }: { nodes: number }) => nodes);
      expect([one < three / 2, six > 1.5 * three, summary.steps[3].valid]).toEqual([true, true, true]);
    },
  );
});
