// The solve: each thread claims a batch of tiles, relaxes them until they settle, and wakes their neighbours.
import { below, laneCount, real, splat } from '../../../../../compute/src/cpu/lanes.as';
import { awaitChange, lock, unlock } from '../../../../../compute/src/cpu/lock.as';
import { gatherMetrics, reachEverywhere } from './anisotropic.as';
import { prepareCone } from './cone.as';
import { defineConstants } from './constants.as';
import { findLiveFaces } from './earliest.as';
import { compareFaces, saveFaces } from './faces.as';
import { SCRATCH_BYTES } from './layout';
import { markStale } from './marks.as';
import { Counters, FACE_KEYS, laneAt, MONOTONE, Problem } from './problem.as';
import { claimTiles, locateTile, releaseTiles } from './schedule.as';
import { sweep } from './sweep.as';
import { gatherTile, scatterTile, touchTile } from './transfer.as';

const BATCHES_A_CALL = 64;
/** Second-order times may flicker between two stencils. After this much work on a tile they may only fall, which ends it. */
const PATIENT_SWEEPS = 128;
const PATIENT_VISITS = 64;

/**
 * The direction that turns round some of the axes in `against`, as many as possible, and that was used longest ago.
 *
 * @param lastUse a byte for each direction
 */
function nextDirection(direction: i32, against: i32, lastUse: u64): i32 {
  let best = direction ^ against;
  for (let turned = against; turned > 0; turned = (turned - 1) & against) {
    if (u8(lastUse >> (8 * (direction ^ turned))) < u8(lastUse >> (8 * best))) best = direction ^ turned;
  }
  return best;
}

function settle<T>(problem: Problem, scratch: usize): void {
  let direction = 0;
  let lastUse: u64 = 0;
  for (let sweeps = 1; ; sweeps++) {
    const against = sweep<T>(problem, scratch, direction, sweeps === 1);
    if (against === 0) return;
    markStale(problem, scratch, direction);
    if (sweeps === PATIENT_SWEEPS) v128.store(scratch, splat<T>(Infinity), MONOTONE);
    lastUse = (lastUse & ~(u64(0xff) << (8 * direction))) | (u64(sweeps & 0xff) << (8 * direction));
    direction = nextDirection(direction, against, lastUse);
  }
}

function visit<T>(problem: Problem, scratch: usize, count: i32): void {
  for (let slot = 0; slot < count; slot++) {
    locateTile(problem, scratch, slot);
    laneAt(scratch, slot).touched = touchTile<T>(problem, laneAt(scratch, slot));
  }
  // A lane left empty keeps the settled tile of an earlier batch, where nothing changes.
  for (let slot = 0; slot < count; slot++) {
    const lane = laneAt(scratch, slot);
    const block = scratch + slot * sizeof<T>();
    const visits = i32(problem.tile(lane.tile).visits);
    gatherTile<T>(problem, lane, block);
    if (problem.metrics) gatherMetrics<T>(problem, lane, block);
    store<T>(block + MONOTONE, real<T>(visits < PATIENT_VISITS ? 0 : Infinity));
    // The keys' place is free until the faces are compared.
    store<T>(block + FACE_KEYS, real<T>(visits));
  }
  if (problem.factored) prepareCone<T>(problem, scratch, count);
  if (problem.metrics) reachEverywhere<T>(scratch);
  saveFaces<T>(problem, scratch, below<T>(v128.load(scratch, FACE_KEYS), splat<T>(1)));
  settle<T>(problem, scratch);
  compareFaces<T>(problem, scratch);
  for (let slot = 0; slot < count; slot++) {
    const lane = laneAt(scratch, slot);
    scatterTile<T>(problem, lane, scratch + slot * sizeof<T>());
    lane.liveFaces = findLiveFaces<T>(problem, scratch, slot);
  }
}

function relaxBatches<T>(problem: Problem, scratch: usize): bool {
  const counters = problem.counters;
  const mutex = changetype<usize>(counters) + offsetof<Counters>('mutex');
  const progress = changetype<usize>(counters) + offsetof<Counters>('finishedBatches');
  let count = 0;
  defineConstants<T>(problem, scratch);
  for (let batch = 0; batch <= BATCHES_A_CALL; batch++) {
    lock(mutex);
    releaseTiles<T>(problem, scratch, count);
    if (count > 0) atomic.add<i32>(progress, 1);
    count = batch < BATCHES_A_CALL ? claimTiles(problem, scratch, laneCount<T>()) : 0;
    const isFinished = counters.running === 0 && problem.heap.size === 0;
    const seen = counters.finishedBatches;
    unlock(mutex);
    if (isFinished) return false;
    if (count > 0) visit<T>(problem, scratch, count);
    else if (batch < BATCHES_A_CALL) awaitChange(progress, seen);
  }
  return true;
}

export function relaxTiles(thread: usize, address: usize): bool {
  const problem = changetype<Problem>(address);
  const scratch = problem.scratch + thread * SCRATCH_BYTES;
  return problem.isDouble ? relaxBatches<f64>(problem, scratch) : relaxBatches<f32>(problem, scratch);
}
