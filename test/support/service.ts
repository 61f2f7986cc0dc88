import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startLocalService } from '@isofront/cli/local-service';
import { pino } from 'pino';

export const TEST_LIMITS = { specBytes: 2 ** 20, uploadBytes: 2 ** 22, memoryBytes: 4e9 };

/** The whole service in this process, on an embedded Postgres and a free port. `stop` removes its data. */
export async function startTestService() {
  const data = mkdtempSync(join(tmpdir(), 'isofront-test-'));
  const service = await startLocalService({
    host: '127.0.0.1',
    port: 0,
    data,
    threads: 2,
    limits: TEST_LIMITS,
    log: pino({ level: 'silent' }),
    onFailure(error) {
      throw error;
    },
  });
  return { ...service, stop: () => service.stop().then(() => rmSync(data, { recursive: true })) };
}

export type TestService = Awaited<ReturnType<typeof startTestService>>;
