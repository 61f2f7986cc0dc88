import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '@isofront/store/store';
import type { Logger } from 'pino';

const EVERY_MS = 60_000;
const JOBS_AT_ONCE = 500;
const DAY_MS = 86_400_000;

/** Deletes the jobs and assets older than `retentionDays`, if that is given, and then the blobs that nothing uses. */
export async function cleanUp(
  store: Store,
  retentionDays?: number,
  signal?: AbortSignal,
): Promise<{ jobs: number; assets: number; blobs: number }> {
  const removed = { jobs: 0, assets: 0, blobs: 0 };
  if (retentionDays !== undefined) {
    const cutoff = new Date(Date.now() - retentionDays * DAY_MS);
    for (let count = JOBS_AT_ONCE; count === JOBS_AT_ONCE && !signal?.aborted; removed.jobs += count) {
      count = await store.jobs.deleteEndedBefore(cutoff, JOBS_AT_ONCE);
    }
    removed.assets = await store.assets.deleteUnusedBefore(cutoff);
  }
  await store.workers.forgetDead();
  return { ...removed, blobs: await store.ledger.collect(signal) };
}

/** Cleans up now and every minute, until `signal` aborts. Gateways do it, since workers may be scaled to none. */
export async function keepHouse(
  store: Store,
  retentionDays: number | undefined,
  signal: AbortSignal,
  log: Logger,
): Promise<void> {
  do {
    try {
      const removed = await cleanUp(store, retentionDays, signal);
      if (Object.values(removed).some(Boolean)) log.info(removed, 'removed what was old or unused');
    } catch (err) {
      log.warn({ err }, 'could not clean up');
    }
  } while (await sleep(EVERY_MS, true, { signal }).catch(() => false));
}
