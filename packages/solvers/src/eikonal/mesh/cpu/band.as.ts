// The state of a solve. A vertex's gate says whether it is in the band of pending vertices:
//
//   negative   pending, and expected at about minus the gate
//   CHOSEN     in this round's list, and not yet begun
//   otherwise  at rest until a neighbour's time falls below the gate
import { Stencils } from '../stencils/stencils.as';

export const CHOSEN: f32 = 3e38;

/** band-solver.ts writes this. */
@unmanaged
export class Band {
  /** A record for the tip of the cone. */
  sourceX: f32;
  sourceY: f32;
  sourceZ: f32;
  /** When the source starts. Its own times count from 0. */
  delay: f32;
  remainderX: f32;
  remainderY: f32;
  remainderZ: f32;
  stopTime: f32;
  /** 0 without factoring. */
  sourceSlowness: f32;

  /** Non-zero while the times of other sources, in `earliest`, bound this one's. */
  isContest: u32;
  maxRounds: u32;
  /** The march pauses once it has reached this many vertices. */
  pauseAt: u32;
  /** The least round that is shared between threads. */
  sharedRound: u32;
  stencils: Stencils;
  pending: usize;
  chosen: usize;
  reached: usize;
  earliest: usize;
  labels: usize;
  scratch: usize;
  scratchBytes: u32;
  counters: Counters;
}

/** On a cache line apart from the Band, for threads write these all the time. */
@unmanaged
export class Counters {
  /** The length of the round's list in the high word, and the next place to claim in the low one. */
  ticket: u64;
  finished: u32;
  published: i32;
  isOver: u32;
  pending: u32;
  reached: u32;
  rounds: u32;
  /** The recent visits beyond what the newly reached vertices account for. */
  excess: i32;
}
