import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { JobSpec } from '@isofront/jobs/spec';
import { type Attempt, LEASE_MS } from '@isofront/store/attempts';
import type { Store } from '@isofront/store/store';
import type { Logger } from 'pino';
import { AttemptRecorder } from './attempt-recorder.ts';
import type { Runner } from './runner.ts';
import type { RunOrder, RunOutcome } from './runner-messages.ts';

export interface AttemptContext {
  store: Store;
  runner: Runner;
  memoryLimit: number;
  /** Aborts when the worker is stopping. */
  stopping: AbortSignal;
  log: Logger;
}

const REVOKED = Symbol('the job was cancelled, deleted or given to another worker');
const RELEASED = Symbol('the worker is stopping');

class DeadlinePassed extends Error {}

async function solve(
  { store, runner, memoryLimit }: AttemptContext,
  attempt: Attempt,
  scratch: string,
  controller: AbortController,
): Promise<RunOutcome> {
  const { spec, inputs } = await store.attempts.load(attempt);
  await mkdir(scratch, { recursive: true });
  const order: RunOrder = { spec, files: {}, directory: join(scratch, 'artifacts'), memoryLimit };
  for (const { reference, name, sha256 } of inputs) {
    order.files[reference] = { name, path: await store.blobs.localPath(sha256, scratch) };
  }
  const { timeoutSeconds } = spec as JobSpec;
  const expire = (): void => controller.abort(new DeadlinePassed(`the job ran past its ${timeoutSeconds} s timeout`));
  const deadline = timeoutSeconds === undefined ? undefined : setTimeout(expire, 1000 * timeoutSeconds);
  let writeFailure: unknown;
  const recorder = new AttemptRecorder(store, attempt, (error) => {
    writeFailure ??= error;
    controller.abort(error);
  });
  const outcome = await runner
    .run(order, controller.signal, (news) => recorder.record(news))
    .finally(() => {
      clearTimeout(deadline);
      return recorder.close();
    });
  if (writeFailure) throw writeFailure;
  return outcome;
}

/** Takes a claimed job to its end, or back to the queue. If even that cannot be stored, its lease runs out. */
export async function runAttempt(context: AttemptContext, attempt: Attempt): Promise<void> {
  const { store, stopping, log } = context;
  const { attempts } = store;
  const controller = new AbortController();
  const warn = (err: unknown): void => log.warn({ err, jobId: attempt.id }, 'could not reach the store');
  function check(): void {
    attempts.isCurrent(attempt).then((isCurrent) => isCurrent || controller.abort(REVOKED), warn);
  }
  const release = (): void => controller.abort(RELEASED);
  const unsubscribe = store.notifications.subscribe(attempt.id, check);
  const renewal = setInterval(() => void attempts.renewLease(attempt).then(check, warn), LEASE_MS / 5);
  stopping.addEventListener('abort', release);
  if (stopping.aborted) release();
  // A cancellation may have come between the claim and the subscription.
  check();

  const scratch = join(store.scratch, `${attempt.id}-${attempt.attempts}`);
  try {
    const outcome = await solve(context, attempt, scratch, controller);
    if (outcome.type === 'succeeded') await attempts.succeed(attempt, outcome.result);
    else await attempts.fail(attempt, outcome.error);
  } catch (error) {
    if (error === RELEASED) await attempts.release(attempt);
    else if (error instanceof DeadlinePassed) await attempts.fail(attempt, { code: 'timeout', detail: error.message });
    else if (error !== REVOKED) {
      warn(error);
      await attempts.retry(attempt, `a store failed: ${(error as Error).message}`);
    }
  } finally {
    unsubscribe();
    clearInterval(renewal);
    stopping.removeEventListener('abort', release);
    await rm(scratch, { recursive: true, force: true });
  }
}
