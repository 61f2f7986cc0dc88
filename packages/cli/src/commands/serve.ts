import { once } from 'node:events';
import { IsofrontClient } from '@isofront/client/client';
import { DEFAULT_SPEC_BYTES, DEFAULT_UPLOAD_BYTES } from '@isofront/gateway/limits';
import { isLoopback } from '@isofront/gateway/loopback';
import { badInput } from '@isofront/geometry/input-error';
import { KINDS } from '@isofront/jobs/registry';
import { type Logger, pino } from 'pino';
import { EXIT_FAILURE } from '../failure.ts';
import { abortOnSignals } from '../interruption.ts';
import { formatResult } from '../job-output.ts';
import { type LocalService, startLocalService } from '../local-service.ts';
import { requireResult } from '../remote-result.ts';
import { countSetting, memoryLimitSetting, threadsSetting } from '../settings.ts';
import { print, printable, printNotice } from '../terminal.ts';

export interface ServeOptions {
  port: number;
  host: string;
  data: string;
  example?: boolean;
}

const LOG_LEVELS = ['silent', 'error', 'warn', 'info'];
const STOP_TIMEOUT_MS = 20_000;
/** A spec is parsed as one string, and V8 holds none longer. */
const MOST_SPEC_BYTES = 500e6;

function createLog(): Logger {
  const level = process.env.ISOFRONT_LOG_LEVEL || 'warn';
  if (!LOG_LEVELS.includes(level)) throw badInput('ISOFRONT_LOG_LEVEL', `must be one of ${LOG_LEVELS.join(', ')}`);
  return pino({ level }, { write: (line) => void process.stderr.write(printable(line)) });
}

async function runExample({ url, store }: LocalService, signal: AbortSignal): Promise<void> {
  if ((await store.jobs.list({ limit: 1 })).jobs.length > 0) return;
  const client = new IsofrontClient(url);
  const [{ name: kind, example: params }] = KINDS;
  const { id } = await client.submit({ kind, name: 'example', params }, { signal });
  const result = requireResult(await client.waitFor(id, { signal }));
  const job = `${url}/v1/jobs/${id}`;
  print(`\nExample job ${job}\n${formatResult(result, (name) => `${job}/artifacts/${name}`)}\n`);
  print(`The API is described at ${url}/docs. Ctrl-C stops the service.`);
}

export async function serve({ port, host, data, example }: ServeOptions): Promise<void> {
  if (!isLoopback(host)) {
    throw badInput(
      '--host',
      `the service asks for no key, so it listens only on loopback (127.0.0.1, ::1 or localhost), not ${JSON.stringify(host)}`,
    );
  }
  const controller = abortOnSignals();
  const stopRequested = once(controller.signal, 'abort');
  let failure: Error | undefined;
  const service = await startLocalService({
    host: host.replaceAll(/[[\]]/g, ''),
    port,
    data,
    databaseUrl: process.env.DATABASE_URL || undefined,
    threads: threadsSetting(),
    limits: {
      specBytes: countSetting('ISOFRONT_MAX_SPEC_BYTES', DEFAULT_SPEC_BYTES, MOST_SPEC_BYTES),
      uploadBytes: countSetting('ISOFRONT_MAX_UPLOAD_BYTES', DEFAULT_UPLOAD_BYTES),
      memoryBytes: memoryLimitSetting(),
    },
    log: createLog(),
    onFailure(error) {
      failure = error;
      controller.abort();
    },
  });
  try {
    if (!controller.signal.aborted) {
      print(`Isofront is listening on ${service.url}\nIts data is in ${service.dataPath}`);
      if (example) await runExample(service, controller.signal);
    }
    await stopRequested;
  } catch (error) {
    if (!controller.signal.aborted) throw error;
  } finally {
    setTimeout(() => {
      printNotice('error: the service did not stop in time; its jobs resume at the next start');
      process.exit(EXIT_FAILURE);
    }, STOP_TIMEOUT_MS).unref();
    await service.stop();
  }
  if (failure) throw failure;
  print('Isofront has stopped.');
}
