import { join } from 'node:path';
import { type Bench, type Row, repeat, runJob, runPeer, type Workload } from './measure.ts';

const PERIODS = 4;

function againstFlyingEdges(bench: Bench, nodes: number): Row[] {
  const path = join(bench.directory, 'gyroid.npy');
  const peer = repeat(bench, () =>
    runPeer<{ vertices: number; threads: number }>('vtk_flying_edges.py', 'python3-vtk9', nodes, PERIODS, path),
  );
  const params = { grid: { spacing: 1 }, field: { file: path } };
  const run = repeat(bench, () => runJob({ ...bench, backend: 'cpu' }, { kind: 'mesh.isosurface', params }));
  const { summary, timings } = run.result;
  const note = `${Number(summary.vertices)} vertices; writing and inspecting take ${timings.writeSeconds.toPrecision(2)} s more`;
  return [
    { solver: `VTK flying edges, ${peer.threads} threads`, ...peer, note: `${peer.vertices} vertices` },
    { solver: 'Isofront', ...run, against: peer, note },
  ];
}

export const ISOSURFACE: Workload[] = [
  { name: 'isosurface', title: 'isosurface, 256^3 gyroid', run: async (bench) => againstFlyingEdges(bench, 256) },
];
