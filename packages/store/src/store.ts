import { PrismaPg } from '@prisma/adapter-pg';
import type { Logger } from 'pino';
import { AssetTable } from './asset-table.ts';
import { Attempts } from './attempts.ts';
import type { BlobStore } from './blob-store.ts';
import { PrismaClient } from './generated/client.ts';
import { JobNotifications } from './job-notifications.ts';
import { JobTable } from './job-table.ts';
import { migrate } from './migrate.ts';
import { type JobQueue, openPostgresQueue } from './queue.ts';
import { WorkerTable } from './worker-table.ts';

export interface StoreOptions {
  databaseUrl: string;
  /** The directory of the SQL migrations. */
  migrations: string;
  blobs: BlobStore;
  /** A local directory for files on their way to or from the blob store. */
  scratch: string;
  log: Logger;
}

/** Everything that gateways and workers share. */
export interface Store {
  jobs: JobTable;
  attempts: Attempts;
  assets: AssetTable;
  workers: WorkerTable;
  notifications: JobNotifications;
  queue: JobQueue;
  blobs: BlobStore;
  scratch: string;
  /** For each part, a check that rejects while it cannot be used. */
  checks: Record<string, () => Promise<unknown>>;
  close(): Promise<void>;
}

/** Connects, after bringing the database's tables up to date. */
export async function openStore({ databaseUrl, migrations, blobs, scratch, log }: StoreOptions): Promise<Store> {
  const connection = { connectionString: databaseUrl, connectionTimeoutMillis: 10_000 };
  await migrate(connection, migrations);
  const queue = await openPostgresQueue(databaseUrl, log);
  const report = (err: Error): void => log.warn({ err }, 'lost a database connection');
  // Prisma's adapter reads and writes times as if every session were in UTC.
  const pool = { ...connection, options: '-c TimeZone=UTC' };
  const database = new PrismaClient({
    adapter: new PrismaPg(pool, { onPoolError: report, onConnectionError: report }),
  });
  const notifications = new JobNotifications(connection, log);
  await notifications.connect();
  return {
    jobs: new JobTable(database),
    attempts: new Attempts(database, queue),
    assets: new AssetTable(database),
    workers: new WorkerTable(database),
    notifications,
    queue,
    blobs,
    scratch,
    checks: { database: () => database.$queryRaw`SELECT 1`, queue: () => queue.count(), blobs: () => blobs.check() },
    async close() {
      await Promise.all([notifications.close(), queue.close(), database.$disconnect()]);
    },
  };
}
