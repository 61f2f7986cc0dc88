import { Worker } from 'node:worker_threads';
import { packagePath } from '../package-path.ts';

interface PoolThread {
  worker: Worker;
  ready: Promise<void>;
}

let pool: PoolThread[] = [];

function spawn(): PoolThread {
  const worker = new Worker(packagePath('dist', 'kernel-thread.js'), { execArgv: [] });
  const ready = new Promise<void>((resolve) => {
    worker.once('message', resolve).once('exit', () => {
      pool = pool.filter((thread) => thread.worker !== worker);
      resolve();
    });
  }).then(() => worker.unref());
  // The calling thread does the work of one that cannot start.
  worker.on('error', (error) => process.emitWarning(`a compute thread failed: ${error.message}`));
  return { worker, ready };
}

/** The pool threads that make `threads` with the calling one. They start on first use, and do not keep Node alive. */
export function poolThreads(threads: number): Worker[] {
  while (pool.length < threads - 1) pool.push(spawn());
  return pool.slice(0, threads - 1).map(({ worker }) => worker);
}

/** Starts the pool ahead of the first solve. */
export async function warmThreads(threads: number): Promise<void> {
  poolThreads(threads);
  await Promise.all(pool.map(({ ready }) => ready));
}
