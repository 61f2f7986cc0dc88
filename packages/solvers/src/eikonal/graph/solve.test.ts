import fc from 'fast-check';
import { expect, test } from 'vitest';
import { solveGraphDistances } from './solve.ts';

const solve = (points, edges, options) =>
  solveGraphDistances(
    {
      vertices: Float64Array.from(points.flat()),
      edges: Int32Array.from(edges.flat()),
      method: 'dijkstra',
      costs: [1],
      sources: [],
      samples: 0,
      ...options,
    },
    { threads: 1 },
  );

const anyGraph = fc.integer({ min: 1, max: 24 }).chain((count) => {
  const each = (value) => fc.array(value, { minLength: count, maxLength: count });
  return fc.record({
    // On a line, whole numbers make every sum exact, and ties common.
    places: each(fc.nat(12)),
    costs: each(fc.integer({ min: 1, max: 3 })),
    edges: fc.array(fc.tuple(fc.nat(count - 1), fc.nat(count - 1)), { maxLength: 50, size: 'max' }),
    sources: fc.array(fc.nat(count - 1), { maxLength: 3 }),
    samples: fc.nat(count),
  });
});

function allPairs({ places, costs, edges }) {
  const table = places.map((_, a) => places.map((_, b) => (a === b ? 0 : Infinity)));
  for (const [a, b] of edges) table[a][b] = table[b][a] = (Math.abs(places[a] - places[b]) * (costs[a] + costs[b])) / 2;
  for (const via of places.keys())
    for (const row of table) for (const to of places.keys()) row[to] = Math.min(row[to], row[via] + table[via][to]);
  return table;
}

test('distances, labels and samples match Floyd and Warshall on any graph', async () => {
  const property = fc.asyncProperty(anyGraph, async (graph) => {
    const { places, costs, edges, sources, samples } = graph;
    const table = allPairs(graph);
    const origins = [...sources];
    const nearest = () => table.map((row) => Math.min(...origins.map((origin) => row[origin])));
    while (origins.length < sources.length + samples) {
      const scores = nearest().map((distance, vertex) => (edges.flat().includes(vertex) ? distance : 0));
      if (Math.max(...scores) === 0) break;
      origins.push(scores.indexOf(Math.max(...scores)));
    }
    const distances = nearest();
    const found = await solve(
      places.map((x) => [x, 0, 0]),
      edges,
      { costs, samples, sources: sources.map((vertex) => ({ vertex })) },
    );
    expect(found.samples).toEqual(origins.slice(sources.length));
    expect([...found.distance]).toEqual(distances);
    expect([...found.labels]).toEqual(
      table.map((row, vertex) =>
        origins.findIndex((origin) => row[origin] < Infinity && row[origin] === distances[vertex]),
      ),
    );
    expect(found.farthest).toBe(distances.indexOf(Math.max(...distances.filter(Number.isFinite))));
  });
  await fc.assert(property, { seed: 6, numRuns: 200 });
});

test('radial distance is the straight line to a source that the edges lead to', async () => {
  const hook = [
    [0, 0, 0],
    [3, 0, 0],
    [3, 4, 0],
    [0, 4, 0],
    [0, 4.5, 0],
    [0, 9, 0],
    [1, 1, 1],
  ];
  const edges = [
    [0, 1],
    [1, 2],
    [2, 3],
    [4, 5],
  ];
  const found = await solve(hook, edges, { method: 'radial', sources: [{ position: [0.9, 0.9, 0.9] }, { vertex: 4 }] });
  expect(found).toMatchObject({ sources: [0, 4], farthest: 2, unreached: 1 });
  expect([...found.distance]).toEqual([0, 3, 5, 4, 0, 4.5, Infinity]);
  expect([...found.labels]).toEqual([0, 0, 0, 0, 1, 1, -1]);
});

test('an infinite cost closes a vertex, even across an edge of no length', async () => {
  const line = [
    [0, 0, 0],
    [0, 0, 0],
    [2, 0, 0],
  ];
  const { distance } = await solve(
    line,
    [
      [0, 1],
      [1, 2],
    ],
    { costs: [1, Infinity, 1], sources: [{ vertex: 0 }] },
  );
  expect([...distance]).toEqual([0, Infinity, Infinity]);
});
