import { BufferUsage, type Gpu, spreadGroups } from '@isofront/compute/gpu/device';
import { checkpoint, type RunContext } from '@isofront/compute/run-context';
import { product } from '@isofront/geometry/arrays';
import { mapAxes, type Triple } from '@isofront/geometry/vector';
import type { Propagator, PropagatorSetup, Start } from '../propagator.ts';
import { SETTLED_F32, SLACK_CELLS, TIE_F32 } from '../tolerances.ts';
import blocksSource from './blocks.wgsl?raw';
import relaxSource from './relax.wgsl?raw';

// These mirror blocks.wgsl.
const LINEAR_GROUP = 64;
const FAR = 1e38;
const PROBLEM_WORDS = 20;
const SCHEDULE_HEADER_WORDS = 4;
const SCHEDULE_TABLES = 5;
const DISPATCH_BYTES = { active: 0, visited: 12, all: 24 };
const BINDINGS = ['problem', 'schedule', 'times', 'speeds', 'earliest', 'labels', 'seeds', 'dispatches'] as const;
type Binding = (typeof BINDINGS)[number];

const STAGES = {
  clear: ['times', 'earliest', 'labels'],
  plant: ['problem', 'schedule', 'times', 'seeds'],
  advance: ['schedule', 'dispatches'],
  relax: ['problem', 'schedule', 'times', 'speeds', 'earliest'],
  merge: ['problem', 'schedule', 'times', 'earliest', 'labels'],
} satisfies Record<string, Binding[]>;
type Stage = keyof typeof STAGES;

const EDGE_2D = 32;
const EDGE_3D = 8;
/** Rounds past the last are empty dispatches, which cost far less than a read-back. */
const ROUNDS_A_READ_BACK = 16;

/** The GPU backend, at order 1 in f32. Between upload and download, only the count of active tiles leaves the device. */
export class BlockSolver implements Propagator {
  readonly #gpu: Gpu;
  readonly #setup: PropagatorSetup;
  readonly #tiles: Triple;
  readonly #buffers: Record<Binding, GPUBuffer>;
  readonly #constants: string;
  #pipelines?: Record<Stage, GPUComputePipeline>;
  #isFactored?: boolean;

  constructor(gpu: Gpu, setup: PropagatorSetup) {
    const { grid, speed, contest } = setup;
    const is3D = grid.shape[2] > 1;
    const edge = is3D ? EDGE_3D : EDGE_2D;
    this.#gpu = gpu;
    this.#setup = setup;
    this.#tiles = mapAxes((axis) => Math.ceil(grid.shape[axis] / edge));
    this.#constants = `const IS_3D = ${is3D}; const EDGE = ${edge}i; const SLACK_CELLS = ${SLACK_CELLS}f; const SETTLED = ${SETTLED_F32}f; const TIE = ${TIE_F32}f;`;
    this.#buffers = {
      problem: gpu.createBuffer(4 * PROBLEM_WORDS, BufferUsage.UNIFORM),
      schedule: gpu.createBuffer(4 * (SCHEDULE_HEADER_WORDS + SCHEDULE_TABLES * product(this.#tiles))),
      times: gpu.createBuffer(speed.byteLength),
      speeds: gpu.upload(speed),
      earliest: gpu.createBuffer(contest ? speed.byteLength : 4),
      labels: gpu.createBuffer(contest ? speed.byteLength : 4),
      seeds: gpu.createBuffer(8),
      dispatches: gpu.createBuffer(DISPATCH_BYTES.all, BufferUsage.STORAGE | BufferUsage.INDIRECT),
    };
  }

  /** Submits the stages in order; each has a number of workgroups, or the place where the device keeps one. */
  #run(steps: [Stage, number | 'active' | 'visited'][], pipelines: Record<Stage, GPUComputePipeline>): void {
    const { device } = this.#gpu;
    const groups = new Map<Stage, GPUBindGroup>();
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    for (const [stage, size] of steps) {
      const entries = STAGES[stage].map((name) => ({
        binding: BINDINGS.indexOf(name),
        resource: { buffer: this.#buffers[name] },
      }));
      const group =
        groups.get(stage) ?? device.createBindGroup({ layout: pipelines[stage].getBindGroupLayout(0), entries });
      groups.set(stage, group);
      pass.setPipeline(pipelines[stage]);
      pass.setBindGroup(0, group);
      if (typeof size === 'number') pass.dispatchWorkgroups(...spreadGroups(size));
      else pass.dispatchWorkgroupsIndirect(this.#buffers.dispatches, DISPATCH_BYTES[size]);
    }
    pass.end();
    device.queue.submit([encoder.finish()]);
  }

  /** Compiles the shaders, and on first use clears the arrays. */
  async #prepare(isFactored: boolean): Promise<Record<Stage, GPUComputePipeline>> {
    if (this.#pipelines && this.#isFactored === isFactored) return this.#pipelines;
    const code = [this.#constants, `const FACTORED = ${isFactored};`, blocksSource, relaxSource].join('\n');
    const pipelines = await this.#gpu.compile(code, Object.keys(STAGES) as Stage[]);
    if (!this.#pipelines) this.#run([['clear', Math.ceil(this.#setup.speed.length / LINEAR_GROUP)]], pipelines);
    [this.#pipelines, this.#isFactored] = [pipelines, isFactored];
    return pipelines;
  }

  /** Writes the shader's Problem and seeds. */
  #describe({ seeds, cone }: Start, label: number): void {
    const source = cone?.place ?? [0, 0, 0];
    const { grid, stopTime } = this.#setup;
    const unit = Math.min(...grid.spacing);
    const words = new Int32Array(PROBLEM_WORDS);
    const reals = new Float32Array(words.buffer);
    words.set([...grid.shape, 0, ...this.#tiles, 0, 0, 0, 0, label, ...source.map(Math.round), seeds.size]);
    reals[3] = unit;
    reals.set([Math.min(stopTime, FAR), ...grid.spacing.map((step) => step / unit)], 7);
    reals.set(
      source.map((place) => place - Math.round(place)),
      16,
    );
    this.#gpu.device.queue.writeBuffer(this.#buffers.problem, 0, words);

    const pairs = new Uint32Array(2 * seeds.size);
    const pairTimes = new Float32Array(pairs.buffer);
    let at = 0;
    for (const [node, time] of seeds) {
      pairs[at++] = node;
      pairTimes[at++] = time;
    }
    this.#buffers.seeds.destroy();
    this.#buffers.seeds = this.#gpu.upload(pairs);
  }

  async #propagate(start: Start, label: number, run: RunContext): Promise<void> {
    const pipelines = await this.#prepare(start.cone !== undefined);
    this.#describe(start, label);
    this.#run(
      [
        ['plant', Math.ceil(start.seeds.size / LINEAR_GROUP)],
        ['advance', 1],
      ],
      pipelines,
    );
    const rounds = Array.from({ length: ROUNDS_A_READ_BACK }).flatMap((): [Stage, 1 | 'active'][] => [
      ['relax', 'active'],
      ['advance', 1],
    ]);
    const counts = new Uint32Array(2);
    do {
      this.#run(rounds, pipelines);
      await this.#gpu.download(this.#buffers.schedule, counts);
      await checkpoint(run, () => counts[1] / product(this.#tiles));
    } while (counts[0] > 0);
    if (label >= 0) this.#run([['merge', 'visited']], pipelines);
  }

  async solve(start: Start, run: RunContext): Promise<void> {
    await this.#propagate(start, -1, run);
    await this.#gpu.download(this.#buffers.times, this.#setup.time);
  }

  compete(start: Start, label: number, run: RunContext): Promise<void> {
    return this.#propagate(start, label, run);
  }

  async endContest(): Promise<void> {
    const { contest } = this.#setup;
    if (!contest) return;
    await this.#gpu.download(this.#buffers.earliest, contest.earliest);
    await this.#gpu.download(this.#buffers.labels, contest.labels);
  }
}
