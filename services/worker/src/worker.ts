import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { LEASE_MS } from '@isofront/store/attempts';
import type { Store } from '@isofront/store/store';
import type { Logger } from 'pino';
import { runAttempt } from './run-attempt.ts';
import { Runner } from './runner.ts';

export interface WorkerOptions {
  /** No two live workers share one. A worker that starts again under its old id takes its job back at once. */
  id: string;
  threads: number;
  /** In bytes, for one job. */
  memoryLimit: number;
  log: Logger;
}

export interface RunningWorker {
  /** Hands the running job, if any, back to the queue. */
  stop(): Promise<void>;
}

/** Announces a worker, and takes jobs from the queue one at a time. */
export async function startWorker(
  store: Store,
  { id, threads, memoryLimit, log }: WorkerOptions,
): Promise<RunningWorker> {
  let runner = new Runner(threads, log);
  const stopping = new AbortController();
  const adapter = await new Runner(1, log).probeAdapter();
  const record = {
    id,
    host: hostname(),
    threads,
    memoryBytes: memoryLimit,
    adapter,
    startedAt: new Date().toISOString(),
  };
  try {
    await store.workers.announce(record);
    await store.attempts.sweep(id);
  } catch (error) {
    await runner.kill();
    throw error;
  }

  function warmRunner(): Runner {
    if (!runner.isAlive && !stopping.signal.aborted) runner = new Runner(threads, log);
    return runner;
  }

  async function take(jobId: string): Promise<void> {
    try {
      const attempt = stopping.signal.aborted ? undefined : await store.attempts.claim(jobId, id);
      if (!attempt) return;
      log.info({ jobId, attempt: attempt.attempts }, 'job started');
      await runAttempt({ store, runner: warmRunner(), memoryLimit, stopping: stopping.signal, log }, attempt);
      warmRunner();
    } catch (err) {
      log.warn({ err, jobId }, 'could not record the state of a job; the sweep will pick it up');
    }
  }

  async function keepHouse(): Promise<void> {
    while (await sleep(LEASE_MS / 4, true, { signal: stopping.signal }).catch(() => false)) {
      await store.workers
        .announce(record)
        .then(() => store.attempts.sweep())
        .catch((err: unknown) => log.warn({ err }, 'could not sweep the queue'));
    }
  }

  const consumer = store.queue.consume(take);
  const housekeeping = keepHouse();
  return {
    async stop() {
      stopping.abort();
      await Promise.all([consumer.close(), housekeeping]);
      await runner.kill();
      await store.workers.withdraw(id).catch((err: unknown) => log.warn({ err }, 'could not withdraw the worker'));
    },
  };
}
