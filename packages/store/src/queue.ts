import { type BackendClasses, createPostgresBackend, type IQueueBackend, withBackend } from 'bullmq';
import type { Logger } from 'pino';

/** What decides a job's place in the queue. */
export interface Ticket {
  id: string;
  priority: number;
  attempts: number;
  losses: number;
}

/** Delivers job ids to workers, at least once each. It holds nothing that the job rows cannot rebuild. */
export interface JobQueue {
  /** Adding a ticket that is already there does nothing. */
  add(tickets: Ticket[]): Promise<void>;
  /** The tickets that wait. */
  count(): Promise<number>;
  /** Calls `handle` for one job at a time. `close` waits for the call in progress. */
  consume(handle: (id: string) => Promise<void>): { close(): Promise<void> };
  close(): Promise<void>;
}

const QUEUE_NAME = 'isofront';
/** BullMQ runs the lowest number first, of 1 to 2^21. */
const MIDDLE_RANK = 2 ** 20;

/** Within a priority, a job that was interrupted goes before those that never started. */
function rank({ priority, attempts }: Ticket): number {
  return MIDDLE_RANK - 2 * priority - Math.min(attempts, 1);
}

/** The first retry is at once, and the next after 2, 4, 8... seconds. */
function backoffMs({ losses }: Ticket): number {
  return losses < 2 ? 0 : 1000 * 2 ** (losses - 1);
}

async function openQueue<Backend extends IQueueBackend, Connection>(
  { Queue, Worker }: BackendClasses<Backend, Connection>,
  connection: Connection,
  log: Logger,
): Promise<JobQueue> {
  const report = (err: Error): void => log.warn({ err }, 'the queue reported an error');
  const queue = new Queue<{ id: string }>(QUEUE_NAME, { connection }).on('error', report);
  await queue.waitUntilReady().catch(async (error: unknown) => {
    await queue.close();
    throw error;
  });
  return {
    async add(tickets) {
      await queue.addBulk(
        tickets.map((ticket) => ({
          name: 'job',
          data: { id: ticket.id },
          opts: {
            // A ticket for each attempt, so that a retry need not wait for a dead worker's lock on the last one.
            jobId: `${ticket.id}-${ticket.attempts}`,
            priority: rank(ticket),
            delay: backoffMs(ticket),
            removeOnComplete: true,
            removeOnFail: true,
          },
        })),
      );
    },
    count: () => queue.count(),
    consume(handle) {
      const options = { connection, lockDuration: 10_000, stalledInterval: 5000, runRetryDelay: 1000 };
      return new Worker<{ id: string }>(QUEUE_NAME, (job) => handle(job.data.id), options).on('error', report);
    },
    close: () => queue.close(),
  };
}

export function openPostgresQueue(connectionString: string, log: Logger): Promise<JobQueue> {
  return openQueue(withBackend(createPostgresBackend), { connectionString, migrate: true, max: 3 }, log);
}
