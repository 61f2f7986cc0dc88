import { describe, expect, test } from 'vitest';
import {
  ballVolume,
  box,
  cube,
  largestOf,
  refusedProcess,
  runProcess,
  scratchFile,
  sphere,
} from '../support/process-job.ts';

const lattice = { shape: [9, 9, 9], spacing: 1 };

/** Three 4 x 4 x 2 slabs up z, of six tets each, with the labels 7, 3 and 5. */
function slabs() {
  const points = [1, 3, 5, 7].flatMap((z) => [2, 6].flatMap((y) => [2, 6].map((x) => `${x} ${y} ${z}`)));
  const paths = [
    [1, 3],
    [1, 5],
    [2, 3],
    [2, 6],
    [4, 5],
    [4, 6],
  ];
  const tets = [0, 4, 8].flatMap((first) =>
    paths.map((path) => `4 ${[0, ...path, 7].map((corner) => first + corner).join(' ')}`),
  );
  const lines = [
    '# vtk DataFile Version 3.0\nslabs\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 16 double',
    ...points,
    'CELLS 18 90',
    ...tets,
    `CELL_TYPES 18\n${'10 '.repeat(18)}`,
    `CELL_DATA 18\nSCALARS Material int 1\nLOOKUP_TABLE default\n${[7, 3, 5].map((label) => `${label} `.repeat(6)).join('')}\n`,
  ];
  return { type: 'fromMaterials', mesh: scratchFile('slabs.vtk', lines.join('\n')), array: 'Material' };
}

const volumesOf = (levelSets: { name: string; volume: number }[]) =>
  levelSets.map(({ name, volume }) => [name, Number(volume.toFixed(2))]);

describe('making level sets', () => {
  test('a grid and a shape are enough, and give the surface', async () => {
    const { summary, artifacts, warnings } = await runProcess({ grid: cube(40), shape: sphere(0.8) }, ['vtk']);
    expect(summary.volume / ballVolume(0.8)).toBeCloseTo(1, 2);
    expect([summary.components, artifacts.map(({ name }) => name), warnings]).toEqual([1, ['surface.vtp'], []]);
  });

  test.each([2, 3])('its own %iD surface, dense field and band each make the solid again', async (dimension) => {
    const grid = cube(32, dimension);
    const shape = {
      type: 'difference',
      shapes: [0.8, 0.4].map((radius) => sphere(radius, [0.03, 0, 0].slice(0, dimension))),
    };
    const steps = [{ type: 'prune', as: 'thin' }];
    const first = await runProcess(
      { grid, shape, steps, exports: ['surface', 'phi', { type: 'points', levelSet: 'thin' }] },
      ['vtk', 'npy'],
    );
    const file = (name: string) => ({ file: first.path(name) });
    const { summary } = await runProcess({
      shape: { type: 'field', values: file('phi.vti') },
      steps: [
        { type: 'make', shape: { type: 'mesh', mesh: file('surface.vtp') }, as: 'mesh' },
        { type: 'fromPoints', points: file('points.vertices.npy'), values: file('points.point.phi.npy'), as: 'points' },
        ...['main', 'mesh', 'points'].map((levelSet) => ({ type: 'compare', levelSet, with: shape })),
      ],
    });
    for (const { hausdorffDistance } of summary.steps.slice(2))
      expect(hausdorffDistance / grid.spacing).toBeLessThan(0.06);
    for (const { volume } of summary.levelSets) expect(volume / first.summary.volume).toBeCloseTo(1, 2);
  });

  test('points with a gap, off the nodes, or with too few values are refused', async () => {
    const refusal = (points: number[][], values: number[]) =>
      refusedProcess({ grid: { shape: [9, 9], spacing: 1 }, steps: [{ type: 'fromPoints', points, values }] });
    expect(
      await refusal(
        [
          [3, 3],
          [4, 3],
        ],
        [-0.5, 0.5],
      ),
    ).toMatch(/^params.steps\[0\].points: leave a gap at/);
    expect(
      await refusal(
        [
          [3, 3],
          [4.3, 3],
        ],
        [-0.5, 0.5],
      ),
    ).toMatch(/points\[1\]: \(4.3, 3\) is not a node/);
    expect(
      await refusal(
        [
          [3, 3],
          [9, 3],
        ],
        [-0.5, 0.5],
      ),
    ).toMatch(/points\[1\]: .* outside the grid/);
    expect(
      await refusal(
        [
          [3, 3],
          [3, 3],
        ],
        [-0.5, 0.5],
      ),
    ).toMatch(/points\[1\]: is the same node/);
    expect(
      await refusal(
        [
          [3, 3],
          [4, 3],
        ],
        [-0.5],
      ),
    ).toMatch(/has 1 values but there are 2 points/);
  });

  test('each material of a tet mesh becomes a level set, in the order of the map, and comes back as voxels', async () => {
    const materials = [
      { name: 'silicon', labels: [7] },
      { name: 'oxide', labels: [3, 5] },
    ];
    const layers = ['silicon', 'oxide'];
    const { summary, values, rows } = await runProcess({
      grid: lattice,
      steps: [{ ...slabs(), materials }],
      exports: [
        { type: 'voxels', layers },
        { type: 'surface', layers },
      ],
    });
    expect(volumesOf(summary.levelSets)).toEqual([
      ['silicon', 32],
      ['oxide', 96],
    ]);
    expect(summary.exports[0].materials).toEqual([
      { name: 'silicon', cells: 32 },
      { name: 'oxide', cells: 64 },
    ]);
    const exposed = (await rows('surface.vertices.npy', 3)).map(([, , z]) => Number(z > 3.5));
    expect([...(await values('surface.point.material.npy'))]).toEqual(exposed);
  });

  test('without a map, materials are named for their labels, and need not wrap', async () => {
    const exports = [{ type: 'surface', levelSet: 'material-7' }];
    const { summary } = await runProcess({ grid: lattice, steps: [{ ...slabs(), wrap: false }], exports });
    expect(volumesOf(summary.levelSets)).toEqual([3, 5, 7].map((label) => [`material-${label}`, 32]));
  });

  test('a map that does not fit the mesh is refused, or warned of', async () => {
    const job = (changes: object) => ({ grid: lattice, steps: [{ ...slabs(), ...changes }] });
    expect(await refusedProcess(job({ array: 'material' }))).toMatch(/steps\[0\].array: .*did you mean "Material"/);
    expect(await refusedProcess(job({ materials: [{ name: 'a', labels: [4] }] }))).toMatch(
      /no cell has 4; the mesh has 3, 5, 7/,
    );
    expect((await runProcess(job({ materials: [{ name: 'a', labels: [3] }] }))).warningCodes).toEqual([
      'unlisted_materials',
    ]);
  });
});

describe('exports', () => {
  test.each([
    [[2, 2, 2], [6, 6, 6], 9],
    [[0, 0, 0], [4, 4, 4], 5],
  ])('a filled 4x4x4 box from %j to %j is 64 voxels, all in bounds', async (min, max, count) => {
    const grid = { shape: [count, count, count], spacing: 1 };
    const { summary, rows } = await runProcess({ grid, shape: box(min, max), exports: ['voxels'] });
    expect(summary.exports[0]).toMatchObject({ cells: 64, vertices: 125 });
    const vertices = await rows('voxels.vertices.npy', 3);
    expect(vertices.every((point) => point.every((value, axis) => value >= min[axis] && value <= max[axis]))).toBe(
      true,
    );
    const diagonals = (await rows('voxels.cells.npy', 8)).map((cell) =>
      vertices[cell[6]].map((value, axis) => value - vertices[cell[0]][axis]).join(),
    );
    expect(new Set(diagonals)).toEqual(new Set(['1,1,1']));
  });

  test('voxels fill the inside of a solid that is far thicker than its band', async () => {
    const shape = { type: 'complement', shape: box([30, 30, 30], [34, 34, 34]) };
    const { summary } = await runProcess({ grid: { shape: [65, 57, 60], spacing: 1 }, shape, exports: ['voxels'] });
    expect(summary.exports[0].cells).toBe(64 * 56 * 59 - 64);
  });

  test('disks lie on a sphere, face outward, and leave no part of it bare', async () => {
    const { rows, values } = await runProcess({ grid: cube(20), shape: sphere(0.73), exports: ['disks', 'surface'] });
    const [centres, normals] = [await rows('disks.vertices.npy', 3), await rows('disks.point.normal.npy', 3)];
    const [radius] = await values('disks.point.radius.npy');
    const apart = (a: number[], b: number[], scale = 1) =>
      Math.hypot(...a.map((value, axis) => scale * value - b[axis]));
    expect(largestOf(centres.keys(), (at) => apart(normals[at], centres[at], 0.73))).toBeLessThan(0.005);
    const nearest = (point: number[]) => Math.min(...centres.map((centre) => apart(centre, point)));
    expect(largestOf(await rows('surface.vertices.npy', 3), nearest)).toBeLessThan(radius);
  });

  test("the band's points and the dense field hold the distance", async () => {
    const exact = (point: number[]) => Math.hypot(...point) - 0.51;
    const { rows, values } = await runProcess({
      grid: cube(40, 2),
      width: 3,
      shape: sphere(0.51, [0, 0]),
      exports: ['points', 'phi'],
    });
    const nodes = Array.from({ length: 41 * 41 }, (_, node) =>
      [node % 41, Math.floor(node / 41)].map((at) => at / 20 - 1),
    );
    const [points, near, dense] = [
      await rows('points.vertices.npy', 2),
      await values('points.point.phi.npy'),
      await values('phi.npy'),
    ];
    expect(points.length).toBe(nodes.filter((node) => Math.abs(exact(node)) < 0.15).length);
    expect(largestOf(points.keys(), (at) => near[at] - exact(points[at]))).toBeLessThan(1e-7);
    expect(largestOf(nodes.keys(), (at) => dense[at] - Math.max(Math.min(exact(nodes[at]), 0.15), -0.15))).toBeLessThan(
      1e-7,
    );
  });

  test('another job goes on from a saved stack with the same bytes', async () => {
    const exports = [{ type: 'levelset', layers: ['main', 'coat'] }];
    const steps = [{ type: 'advect', radius: 0.3, as: 'coat' }];
    const first = await runProcess({ grid: cube(40, 2), shape: sphere(0.4, [0, 0]), steps, exports });
    const second = await runProcess({ steps: [{ type: 'load', from: { file: first.path('levelset.ils') } }], exports });
    expect(second.artifacts[0].sha256).toBe(first.artifacts[0].sha256);
  });

  test('each export is written in the formats that can hold it', async () => {
    const params = { grid: cube(8), shape: sphere(0.6), exports: ['surface', 'voxels', 'phi'] };
    const { artifacts } = await runProcess(params, ['stl', 'vtk']);
    expect(artifacts.map(({ name }) => name)).toEqual(['surface.stl', 'surface.vtp', 'voxels.vtu', 'phi.vti']);
    expect(await refusedProcess(params, ['stl'])).toMatch(
      /^params.exports\[1\]: none of the job's formats can hold "voxels"/,
    );
    expect(await refusedProcess({ ...params, exports: ['phi'] }, ['vtk', 'stl'])).toMatch(/^formats: /);
  });
});

describe('refusals', () => {
  // Its shape would fail if it were built, so each of these is refused before any work.
  const base = { grid: cube(8), shape: { type: 'field', values: '1 / 0' } };

  test.each([
    [
      [
        { type: 'copy', as: 'mask' },
        { type: 'union', with: 'msk' },
      ],
      'steps[1].with: there is no level set "msk"; did you mean "mask"?',
    ],
    [[{ type: 'invert', levelSet: 'constructor' }], 'steps[0].levelSet: there is no level set'],
    [[{ type: 'advect' }], 'steps[0]: needs exactly one of "radius"'],
    [[{ type: 'advect', halfSize: [1, 1] }], 'steps[0].halfSize: has 2 coordinates'],
    [[{ type: 'features' }], 'steps[0]: needs exactly one of "curvature" and "angle"'],
    [[{ type: 'extrude', from: 0, to: 1 }], 'steps[0]: needs a 2D level set'],
    [[{ type: 'slice', at: 3 }], 'steps[0].at: is outside the grid'],
    [
      [
        { type: 'slice', at: 0, as: 'flat' },
        { type: 'compare', with: 'flat' },
      ],
      'steps[1].with: is 2D',
    ],
    [
      [
        { type: 'slice', at: 0 },
        { type: 'union', with: sphere(1) },
      ],
      'steps[1].with.center: has 3 coordinates',
    ],
    [[{ type: 'transform', scale: 0 }], 'steps[0]: the transform flattens space'],
    [[{ type: 'expand', width: 2 }], 'steps[0].width: is less than'],
    [[{ type: 'combine', with: 'main', expression: 'a + c' }], 'steps[0].expression: unknown name "c"'],
    [[{ type: 'resample', grid: { spacing: 1e-4 } }], 'steps[0]: the band round the surface needs more than'],
  ])('%j is refused by its path', async (steps, message) => {
    expect(await refusedProcess({ ...base, steps })).toContain(`params.${message}`);
  });

  test.each([
    [['surface', 'surface'], 'exports[1]: has the name of exports[0]'],
    [[{ type: 'voxels', layers: ['main', 'top'] }], 'exports[0].layers[1]: there is no level set "top"'],
    [[{ type: 'phi', layers: ['main'] }], 'exports[0].layers: does not apply'],
  ])('the exports %j are refused by their path', async (exports, message) => {
    expect(await refusedProcess({ ...base, exports })).toContain(`params.${message}`);
  });

  test("an artifact's name cannot leave its directory", async () => {
    await expect(runProcess({ ...base, exports: [{ type: 'surface', name: '../x' }] })).rejects.toThrow(
      /exports\[0\].name/,
    );
  });

  test('a job with no solid, or a dense field past the memory, is refused', async () => {
    expect(await refusedProcess({ grid: cube(8) })).toContain('params.shape: is required');
    expect(await refusedProcess({ grid: cube(100_000), shape: sphere(1e-4), exports: ['phi'] })).toMatch(
      /needs an estimated/,
    );
  });
});
