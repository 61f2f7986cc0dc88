// The block fast iterative method (Jeong and Whitaker 2008): a workgroup relaxes each active tile, and lists the
// neighbours that it wakes for the next round. This part holds the state and the active list; relax.wgsl the solve.
// block-solver.ts puts the constants IS_3D, FACTORED, EDGE, SETTLED, TIE and SLACK_CELLS in front.
//
// Times are stored as their bits, because WGSL has no float atomics and need not honour infinities.

const DEPTH = select(1, EDGE, IS_3D);
const TILE = vec3i(EDGE, EDGE, DEPTH);
/** A workgroup has an invocation for each row of a tile. */
const ROWS = EDGE * DEPTH;
const UNREACHED_BITS = 0x7f800000u;
/** Stands for infinity in arithmetic. */
const FAR = 1e38f;
const MAX_GROUPS = 65535u;
const LINEAR_GROUP = 64u;

struct Problem {
  shape: vec3i,
  /** The least spacing. Lengths are in units of it. */
  unit: f32,
  tiles: vec3i,
  stopTime: f32,
  spacing: vec3f,
  /** The source's index in a contest, or -1 outside one. */
  label: i32,
  /** The factored source as a node and a remainder, which keeps f32 offsets exact on a large grid. */
  sourceNode: vec3i,
  seedCount: u32,
  sourceFraction: vec3f,
}

struct Schedule {
  activeCount: u32,
  visitedCount: atomic<u32>,
  /** Never reset, so that a stamp from an earlier source cannot match. */
  round: u32,
  nextCount: atomic<u32>,
  /** Five tables with a word for each tile, named below. */
  tables: array<atomic<u32>>,
}

// The first two tables are the active lists of even and odd rounds.
const QUEUED_FOR_ROUND = 2u;
const IS_VISITED = 3u;
const VISITED_LIST = 4u;

struct Seed {
  node: u32,
  time: u32,
}

@group(0) @binding(0) var<uniform> problem: Problem;
@group(0) @binding(1) var<storage, read_write> schedule: Schedule;
@group(0) @binding(2) var<storage, read_write> times: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read> speeds: array<f32>;
@group(0) @binding(4) var<storage, read_write> earliest: array<u32>;
@group(0) @binding(5) var<storage, read_write> labels: array<i32>;
@group(0) @binding(6) var<storage, read> seeds: array<Seed>;
/** Workgroup counts for the active tiles, then for the visited ones. */
@group(0) @binding(7) var<storage, read_write> dispatches: array<u32, 6>;

fn asTime(bits: u32) -> f32 {
  return bitcast<f32>(min(bits, bitcast<u32>(FAR)));
}

fn tableEntry(table: u32, index: u32) -> u32 {
  return table * u32(problem.tiles.x * problem.tiles.y * problem.tiles.z) + index;
}

fn flatten(place: vec3i, shape: vec3i) -> u32 {
  return u32(place.x + shape.x * (place.y + shape.y * place.z));
}

fn unflatten(index: u32, shape: vec3i) -> vec3i {
  let row = i32(index) / shape.x;
  return vec3i(i32(index) % shape.x, row % shape.y, row / shape.y);
}

fn isWithin(place: vec3i, shape: vec3i) -> bool {
  return all(place >= vec3i(0)) && all(place < shape);
}

fn groupIndex(group: vec3u) -> u32 {
  return group.x + MAX_GROUPS * group.y;
}

/** Lists a tile for the next round, once. */
fn activate(tile: u32) {
  let next = schedule.round + 1u;
  if atomicExchange(&schedule.tables[tableEntry(QUEUED_FOR_ROUND, tile)], next) != next {
    atomicStore(&schedule.tables[tableEntry(next & 1u, atomicAdd(&schedule.nextCount, 1u))], tile);
  }
}

@compute @workgroup_size(LINEAR_GROUP)
fn clear(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
  let node = groupIndex(group) * LINEAR_GROUP + local;
  if node < arrayLength(&times) { atomicStore(&times[node], UNREACHED_BITS); }
  // Outside a contest these two have one element.
  if node < arrayLength(&earliest) {
    earliest[node] = UNREACHED_BITS;
    labels[node] = -1;
  }
}

@compute @workgroup_size(LINEAR_GROUP)
fn plant(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
  let index = groupIndex(group) * LINEAR_GROUP + local;
  if index == 0u { atomicStore(&schedule.visitedCount, 0u); }
  if index >= problem.seedCount { return; }
  atomicStore(&times[seeds[index].node], seeds[index].time);
  activate(flatten(unflatten(seeds[index].node, problem.shape) / TILE, problem.tiles));
}

fn setDispatch(at: u32, groups: u32) {
  dispatches[at] = min(groups, MAX_GROUPS);
  dispatches[at + 1u] = (groups + MAX_GROUPS - 1u) / MAX_GROUPS;
  dispatches[at + 2u] = 1u;
}

@compute @workgroup_size(1)
fn advance() {
  schedule.round += 1u;
  schedule.activeCount = atomicExchange(&schedule.nextCount, 0u);
  setDispatch(0u, schedule.activeCount);
  setDispatch(3u, atomicLoad(&schedule.visitedCount));
}

/** Folds a visited tile into the earliest times and their labels, and clears it for the next source. */
@compute @workgroup_size(ROWS)
fn merge(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
  if groupIndex(group) >= atomicLoad(&schedule.visitedCount) { return; }
  let tile = atomicLoad(&schedule.tables[tableEntry(VISITED_LIST, groupIndex(group))]);
  atomicStore(&schedule.tables[tableEntry(IS_VISITED, tile)], 0u);
  for (var cell = local; cell < u32(ROWS * EDGE); cell += u32(ROWS)) {
    let node = unflatten(tile, problem.tiles) * TILE + unflatten(cell, TILE);
    if !isWithin(node, problem.shape) { continue; }
    let index = flatten(node, problem.shape);
    let bits = atomicExchange(&times[index], UNREACHED_BITS);
    if bits == UNREACHED_BITS { continue; }
    let time = asTime(bits);
    let rival = asTime(earliest[index]);
    // Times are not negative, so their bits order as they do.
    earliest[index] = min(bits, earliest[index]);
    if time < rival * (1 - TIE) || (time <= rival * (1 + TIE) && problem.label < labels[index]) {
      labels[index] = problem.label;
    }
  }
}
