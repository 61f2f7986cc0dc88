import { writeFile } from 'node:fs/promises';
import { Worker } from 'node:worker_threads';

/** On a thread of its own, because the work can keep the main one from ever looking. */
const WATCHDOG = `
  const { parentPid, memoryLimit } = process.getBuiltinModule('node:worker_threads').workerData;
  setInterval(() => {
    const isSwollen = process.memoryUsage.rss() > memoryLimit;
    if (isSwollen) process.getBuiltinModule('node:fs').writeSync(2, 'out of memory\\n');
    if (isSwollen || process.ppid !== parentPid) process.kill(process.pid, 'SIGKILL');
  }, 100);`;

/** Makes the process of a SupervisedProcess end with its parent and at its memory limit. Gives its own arguments. */
export function beSupervised(): { memoryLimit: number; args: string[] } {
  const [parentPid, memoryLimit] = process.argv.slice(2, 4).map(Number);
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  // A service manager signals the whole group. The parent decides what then becomes of the work.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
  new Worker(WATCHDOG, { eval: true, execArgv: [], workerData: { parentPid, memoryLimit } }).unref();
  // When Linux runs out of memory, it should end this process rather than the service or its database.
  if (process.platform === 'linux') writeFile('/proc/self/oom_score_adj', '1000').catch(() => {});
  return { memoryLimit, args: process.argv.slice(4) };
}
