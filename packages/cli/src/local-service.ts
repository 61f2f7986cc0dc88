import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { packagePath } from '@isofront/compute/package-path';
import { buildApp } from '@isofront/gateway/app';
import { JobService } from '@isofront/gateway/job-service';
import type { Limits } from '@isofront/gateway/limits';
import { directoryBlobStore } from '@isofront/store/blob-store';
import { openDataDirectory } from '@isofront/store/embedded/data-directory';
import { startPostgres } from '@isofront/store/embedded/postgres';
import { openStore, type Store } from '@isofront/store/store';
import { startWorker } from '@isofront/worker/worker';
import type { Logger } from 'pino';

export interface LocalServiceOptions {
  host: string;
  port: number;
  data: string;
  /** Without one, the embedded Postgres is started. */
  databaseUrl?: string;
  threads: number;
  limits: Limits;
  log: Logger;
  /** Called when the service cannot go on, and should be stopped. */
  onFailure: (error: Error) => void;
}

export interface LocalService {
  url: string;
  dataPath: string;
  store: Store;
  stop(): Promise<void>;
}

function cannotListen(host: string, port: number, cause: NodeJS.ErrnoException): never {
  const reason = cause.code === 'EADDRINUSE' ? 'it is in use' : cause.message;
  throw new Error(`cannot listen on port ${port} of ${host}: ${reason}; choose another with --port`, { cause });
}

/** Starts a gateway, a worker and their stores in this process. A failed start leaves nothing running. */
export async function startLocalService(options: LocalServiceOptions): Promise<LocalService> {
  const { host, port, threads, limits, log } = options;
  const stops: (() => unknown)[] = [];
  let isStopping = false;
  async function stop(): Promise<void> {
    isStopping = true;
    for (const action of stops.splice(0).reverse()) {
      await Promise.resolve(action()).catch((err: unknown) => log.warn({ err }, 'a part did not stop cleanly'));
    }
  }

  async function embeddedDatabase(home: string): Promise<string> {
    const postgres = await startPostgres(home);
    stops.push(() => postgres.stop());
    void postgres.ended.then((logged) => isStopping || options.onFailure(new Error(`Postgres stopped:\n${logged}`)));
    return postgres.url;
  }

  try {
    const directory = await openDataDirectory(options.data);
    stops.push(() => directory.unlock());
    // A busy port is reported before the slow steps, and before any job is started.
    const probe = createServer((socket) => socket.destroy()).listen(port, host);
    await once(probe, 'listening').catch((error: Error) => cannotListen(host, port, error));
    await once(probe.close(), 'close');

    const store = await openStore({
      databaseUrl: options.databaseUrl ?? (await embeddedDatabase(directory.postgres)),
      migrations: packagePath('dist', 'migrations'),
      blobs: directoryBlobStore(directory.blobs),
      scratch: directory.scratch,
      log,
    });
    stops.push(() => store.close());
    const worker = await startWorker(store, { id: directory.id, threads, memoryLimit: limits.memoryBytes, log });
    stops.push(() => worker.stop());
    const app = await buildApp(new JobService(store, limits, log), log);
    stops.push(() => app.close());
    await app.listen({ host, port }).catch((error: Error) => cannotListen(host, port, error));
    const url = `http://${host.includes(':') ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
    return { url, dataPath: directory.path, store, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
