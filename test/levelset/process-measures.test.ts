import { openLevelSets, writeLevelSets } from '@isofront/formats/level-set-file';
import { fileSource } from '@isofront/formats/byte-source';
import { describe, expect, test } from 'vitest';
import { ballVolume, box, cube, largestOf, runProcess, scratchFile, sphere } from '../support/process-job.ts';

describe('normals and curvature', () => {
  test("a sphere's normals are radial, and its curvatures are 1 / r and 1 / r^2", async () => {
    const steps = [{ type: 'normals' }, { type: 'curvature' }];
    const { summary, rows } = await runProcess({ grid: cube(48), width: 2, shape: sphere(0.7), steps });
    const { meanCurvature, gaussianCurvature } = summary.steps[1];
    for (const end of ['min', 'max']) {
      expect(Math.abs(meanCurvature[end] * 0.7 - 1)).toBeLessThan(0.02);
      expect(Math.abs(gaussianCurvature[end] * 0.49 - 1)).toBeLessThan(0.04);
    }
    expect(gaussianCurvature.integral / (4 * Math.PI)).toBeCloseTo(1, 2);
    const [points, normals] = [await rows('surface.vertices.npy', 3), await rows('surface.point.normal.npy', 3)];
    const error = (at: number) => Math.hypot(...normals[at].map((part, axis) => part - points[at][axis] / 0.7));
    expect(largestOf(points.keys(), error)).toBeLessThan(0.003);
  });

  test("a torus has its curvatures at every vertex, and Gauss and Bonnet's total of 0", async () => {
    const [major, minor] = [0.6, 0.25];
    const shape = { type: 'field', values: `hypot(hypot(x, y) - ${major}, z) - ${minor}` };
    const { rows, values, summary } = await runProcess({ grid: cube(64), shape, steps: [{ type: 'curvature' }] });
    const round = (await rows('surface.vertices.npy', 3)).map(([x, y]) => (1 - major / Math.hypot(x, y)) / minor);
    const [mean, gaussian] = [
      await values('surface.point.meanCurvature.npy'),
      await values('surface.point.gaussianCurvature.npy'),
    ];
    expect(largestOf(round.keys(), (at) => mean[at] - (1 / minor + round[at]) / 2) * minor).toBeLessThan(0.02);
    expect(largestOf(round.keys(), (at) => gaussian[at] - round[at] / minor) * minor ** 2).toBeLessThan(0.04);
    expect(Math.abs(summary.steps[0].gaussianCurvature.integral)).toBeLessThan(0.1);
  });

  test('a round hole has negative curvature in 2D, and half of it with no Gaussian curvature once extruded', async () => {
    const { summary } = await runProcess({
      grid: { shape: [81, 61], spacing: [0.025, 1 / 30], origin: [-1, -1] },
      shape: { type: 'complement', shape: sphere(0.5, [0, 0]) },
      steps: [{ type: 'curvature' }, { type: 'extrude', from: 0, to: 0.2 }, { type: 'curvature' }],
    });
    const [flat, , solid] = summary.steps;
    expect(largestOf([flat.meanCurvature.min, flat.meanCurvature.max], (value) => value + 2)).toBeLessThan(0.01);
    expect(flat.gaussianCurvature).toBeUndefined();
    expect(solid.meanCurvature.mean).toBeCloseTo(-1, 2);
    expect(largestOf([solid.gaussianCurvature.min, solid.gaussianCurvature.max], Number)).toBeLessThan(1e-3);
  });

  test('a measure does not outlive the surface that it was taken of', async () => {
    const steps = [{ type: 'curvature' }, { type: 'advect', radius: 0.2 }];
    const { artifacts } = await runProcess({ grid: cube(32, 2), shape: sphere(0.5, [0, 0]), steps });
    expect(artifacts.filter(({ name }) => name.includes('.point.'))).toEqual([]);
  });

  test.each([{ curvature: 5 }, { angle: 40 }])(
    "%o marks a box's edges, and neither its faces nor a ball",
    async (limit) => {
      const [half, cell] = [0.51, 0.05];
      const { rows, values, summary } = await runProcess({
        grid: cube(40),
        shape: box([-half, -half, -half], [half, half, half]),
        steps: [
          { type: 'features', ...limit },
          { type: 'make', shape: sphere(0.6), as: 'ball' },
          { type: 'features', levelSet: 'ball', ...limit },
        ],
      });
      const marks = await values('surface.point.feature.npy');
      const fromEdge = (await rows('surface.vertices.npy', 3)).map(
        (point) => half - point.map(Math.abs).toSorted((a, b) => a - b)[1],
      );
      expect(new Set(marks.filter((_, at) => fromEdge[at] < cell / 2))).toEqual(new Set([1]));
      expect(new Set(marks.filter((_, at) => fromEdge[at] > 2.5 * cell))).toEqual(new Set([0]));
      expect(summary.steps[2].featureArea).toBe(0);
    },
  );
});

describe('voids and strays', () => {
  const disk = (radius: number, x: number, y: number) => sphere(radius, [x, y]);
  const ground = { type: 'plane', point: [0, 0.2], normal: [0, 1] };
  // A void in the ground holds a grain, and a speck floats above.
  const shape = {
    type: 'union',
    shapes: [{ type: 'difference', shapes: [ground, disk(0.25, 0, -0.5)] }, disk(0.1, 0, -0.5), disk(0.15, 0.3, 0.7)],
  };
  const [hole, grain, speck] = [0.25, 0.1, 0.15].map((radius) => Math.PI * radius ** 2);

  test('only the walls of sealed space are marked', async () => {
    const { summary, rows, values } = await runProcess({ grid: cube(200, 2), shape, steps: [{ type: 'markVoids' }] });
    expect(summary.steps[0]).toMatchObject({ voids: 1, strays: 2, voidVolume: expect.closeTo(hole - grain, 3) });
    const below = (await rows('surface.vertices.npy', 2)).map(([, y]) => Number(y < 0));
    expect([...(await values('surface.point.void.npy'))]).toEqual(below);
  });

  test.each([
    [{}, 2.4],
    [{ top: 'highest' }, speck],
    [{ top: 'lowest' }, 4 - hole],
    [{ top: 'smallest' }, grain],
    [{ only: 'voids' }, 2.4 + speck],
    [{ only: 'solids' }, 2.4 - hole],
  ])('removing strays with %o leaves an area of %f, and distances', async (options, area) => {
    const { summary } = await runProcess({
      grid: cube(200, 2),
      shape,
      steps: [{ type: 'removeStrays', ...options }, { type: 'check' }],
    });
    expect(summary.volume).toBeCloseTo(area, 3);
    expect(summary.steps[1].valid).toBe(true);
  });

  test('a void that lies across a periodic boundary in 3D is one void', async () => {
    const { summary } = await runProcess({
      grid: cube(40),
      boundaries: ['periodic', 'periodic', 'reflective'],
      shape: { type: 'plane', point: [0, 0, 0.5], normal: [0, 0, 1] },
      steps: [
        { type: 'difference', with: sphere(0.4, [0, 0, -0.3]) },
        { type: 'transform', translation: [1, 1, 0] },
        { type: 'markVoids' },
        { type: 'removeStrays' },
      ],
    });
    expect(summary.steps[2].voids).toBe(1);
    expect(Math.abs(summary.steps[2].voidVolume / ballVolume(0.4) - 1)).toBeLessThan(0.02);
    expect(summary.volume).toBeCloseTo(6, 3);
  });
});

describe('comparison and checks', () => {
  test('concentric spheres far apart differ by their radii', async () => {
    const steps = [{ type: 'compare', with: sphere(0.9) }];
    const [report] = (await runProcess({ grid: cube(48), shape: sphere(0.4), steps })).summary.steps;
    expect(report.volumeDifference / (ballVolume(0.4) - ballVolume(0.9))).toBeCloseTo(1, 2);
    expect(report.mismatchVolume).toBeCloseTo(-report.volumeDifference, 6);
    for (const key of ['chamferDistance', 'rmsDistance', 'hausdorffDistance']) expect(report[key]).toBeCloseTo(0.5, 2);
  });

  test('a circle shifted by a little is 2 / pi of that away on average', async () => {
    const [r, d] = [0.7, 0.03];
    const steps = [{ type: 'compare', with: sphere(r, [d, 0]) }];
    const [report] = (await runProcess({ grid: cube(200, 2), shape: sphere(r, [0, 0]), steps })).summary.steps;
    expect(report.chamferDistance / d).toBeCloseTo(2 / Math.PI, 2);
    expect(report.rmsDistance / d).toBeCloseTo(Math.SQRT1_2, 2);
    expect(report.hausdorffDistance / d).toBeCloseTo(1, 2);
    expect(report.mismatchVolume / (4 * r * d)).toBeCloseTo(1, 2);
  });

  test('values that are not distances fail the check until they are redistanced', async () => {
    const saved = await runProcess({ grid: cube(64, 2), shape: sphere(0.5, [0, 0]), exports: ['levelset'] });
    const [layer] = await (await openLevelSets(await fileSource(saved.path('levelset.ils')))).read();
    const limit = largestOf(layer.values, Number);
    const values = layer.values.map((value) => Math.max(Math.min(2 * value, limit), -limit));
    const shape = scratchFile('steep.ils', writeLevelSets([{ ...layer, values }]));
    const { summary, warnings } = await runProcess({
      shape,
      steps: [{ type: 'check' }, { type: 'redistance' }, { type: 'check' }],
    });
    expect(summary.steps[0]).toMatchObject({ valid: false, maxSlope: expect.closeTo(2, 2) });
    expect(summary.steps[2]).toMatchObject({ valid: true, maxSlope: expect.closeTo(1, 1) });
    expect(warnings.map(({ message }) => message.slice(0, 8))).toEqual(['steps[0]', 'steps[0]']);
    expect(summary.volume).toBeCloseTo(saved.summary.volume, 4);
  });
});
