// The process that runs jobs, one at a time. Its arguments are its parent's pid and the number of threads.
import { writeFile } from 'node:fs/promises';
import { Worker } from 'node:worker_threads';
import { NoGpuError } from '@isofront/compute/backend';
import { collectGarbage } from '@isofront/compute/collect-garbage';
import { warmThreads } from '@isofront/compute/cpu/thread-pool';
import { probeAdapter } from '@isofront/compute/gpu/adapter';
import { fileSource } from '@isofront/formats/byte-source';
import { InputError } from '@isofront/geometry/input-error';
import { executeJob } from '@isofront/jobs/execute';
import { parseSpec } from '@isofront/jobs/spec';
import { inputReference, type JobError } from '@isofront/store/job-record';
import type { FromRunner, RunOrder, RunOutcome, ToRunner } from './runner-messages.ts';

const [parentPid, threads] = process.argv.slice(2).map(Number);

/** On a thread of its own, because a solver can keep this one from ever seeing that the parent has gone. */
const WATCHDOG = `setInterval(() => process.ppid === ${parentPid} || process.kill(process.pid, 'SIGKILL'), 250)`;

function send(message: FromRunner): void {
  process.send?.(message);
}

function describeFailure(error: unknown): JobError {
  if (error instanceof InputError) return { code: error.code, detail: error.message, errors: error.issues };
  if (error instanceof NoGpuError) return { code: error.code, detail: error.message };
  console.error(error);
  const detail = error instanceof Error ? error.message : String(error);
  const isMemory = error instanceof RangeError && /allocat|memory/i.test(detail);
  return { code: isMemory ? 'out_of_memory' : 'internal_error', detail };
}

async function run({ spec, files, directory, memoryLimit }: RunOrder): Promise<RunOutcome> {
  try {
    const result = await executeJob(parseSpec(spec), {
      directory,
      memoryLimit,
      threads,
      openFile(ref) {
        const { path, name } = files[inputReference(ref)];
        return fileSource(path, name);
      },
      onProgress: (progress) => send({ type: 'progress', progress }),
      onArtifact: (artifact, path) => send({ type: 'artifact', artifact, path }),
    });
    return { type: 'succeeded', result };
  } catch (error) {
    return { type: 'failed', error: describeFailure(error) };
  }
}

async function obey(message: ToRunner): Promise<void> {
  if (message.type === 'probe') return send({ type: 'adapter', adapter: await probeAdapter() });
  send(await run(message.order));
  setImmediate(collectGarbage);
}

process.on('message', (message: ToRunner) => void obey(message));
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// A service manager signals the whole group. The worker decides what then becomes of the job.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
new Worker(WATCHDOG, { eval: true, execArgv: [] }).unref();
// When Linux runs out of memory, it should end this process rather than the service or its database.
if (process.platform === 'linux') writeFile('/proc/self/oom_score_adj', '1000').catch(() => {});
await warmThreads(threads);
