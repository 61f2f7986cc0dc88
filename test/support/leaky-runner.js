// Preloaded into a worker and its runners. On SIGUSR2 the process takes 2 GB that no estimate has foreseen.
import { isMainThread } from 'node:worker_threads';

const leaked = [];
if (isMainThread) {
  process.on('SIGUSR2', () => {
    while (leaked.length < 100) leaked.push(Buffer.alloc(2e7, 1));
  });
}
