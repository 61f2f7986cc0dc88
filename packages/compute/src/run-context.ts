/** What a solver is given beside its arrays. */
export interface RunContext {
  /** The most CPU threads to use, the calling one included. */
  threads: number;
  /** Checked between slices of work. A cancelled solver throws the signal's reason. */
  signal?: AbortSignal;
  /** Takes the fraction done, from 0 to 1. */
  progress?: (fraction: number) => void;
}

/** A context for a part of the work that takes progress from `from` to `to`. */
export function portion(run: RunContext, from: number, to: number): RunContext {
  return { ...run, progress: (fraction) => run.progress?.(from + (to - from) * Math.min(fraction, 1)) };
}

const PAUSE_EVERY_MS = 30;
let lastPause = 0;

/** Call between slices of work: now and then it reports progress and lets the event loop deliver a cancellation. */
export async function checkpoint(run: RunContext, fraction: () => number): Promise<void> {
  if (performance.now() - lastPause >= PAUSE_EVERY_MS) {
    run.progress?.(fraction());
    await new Promise(setImmediate);
    lastPause = performance.now();
  }
  run.signal?.throwIfAborted();
}
