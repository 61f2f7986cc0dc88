import type { Prisma, PrismaClient } from './generated/client.ts';
import { changeJob, type JobChange } from './job-change.ts';
import { type JobError, type StoredArtifact, type StoredInput, type SummaryRow, withByteCount } from './job-record.ts';
import type { JobQueue } from './queue.ts';

/** One run of a job. It may write only while the job is running and has not been started again. */
export interface Attempt {
  id: string;
  attempts: number;
}

export const LEASE_MS = 20_000;
export const MAX_LOSSES = 6;
const SWEEP_PAGE = 500;
const WORKER_LOST = 'its worker stopped answering';

function heldBy({ id, attempts }: Attempt): JobChange['where'] {
  return { id, attempts, status: 'running' };
}

/** Jobs as workers see and change them. */
export class Attempts {
  constructor(
    private readonly database: PrismaClient,
    private readonly queue: JobQueue,
  ) {}

  /** Starts a queued job; undefined if it is not queued, as when the queue delivers it twice. */
  claim(id: string, workerId: string): Promise<Attempt | undefined> {
    return changeJob(this.database, {
      where: { id, status: 'queued' },
      data: {
        status: 'running',
        phase: 'starting',
        attempts: { increment: 1 },
        workerId,
        startedAt: new Date(),
        leaseUntil: new Date(Date.now() + LEASE_MS),
      },
    });
  }

  async load({ id }: Attempt): Promise<{ spec: unknown; inputs: StoredInput[] }> {
    const row = await this.database.job.findUniqueOrThrow({ where: { id }, select: { specJson: true, inputs: true } });
    return { spec: JSON.parse(row.specJson), inputs: row.inputs.map(withByteCount) };
  }

  /** False once the job is cancelled, deleted or given to another worker. */
  async isCurrent(attempt: Attempt): Promise<boolean> {
    return (await this.database.job.count({ where: heldBy(attempt) })) > 0;
  }

  async renewLease(attempt: Attempt): Promise<void> {
    await this.database.job.updateMany({
      where: heldBy(attempt),
      data: { leaseUntil: new Date(Date.now() + LEASE_MS) },
    });
  }

  async recordProgress(attempt: Attempt, progress: { fraction: number; phase: string }): Promise<void> {
    const event = { type: 'progress', data: progress } as const;
    await changeJob(this.database, { where: heldBy(attempt), data: progress, event });
  }

  /** Its blob is already stored. */
  async recordArtifact(attempt: Attempt, artifact: StoredArtifact): Promise<void> {
    await changeJob(this.database, {
      where: heldBy(attempt),
      event: { type: 'artifact', data: artifact },
      also: (transaction) => transaction.artifact.createMany({ data: { jobId: attempt.id, ...artifact } }),
    });
  }

  succeed(attempt: Attempt, result: unknown): Promise<void> {
    const resultJson = JSON.stringify(result);
    return this.finish(heldBy(attempt), { status: 'succeeded', fraction: 1, phase: 'done', resultJson });
  }

  fail(attempt: Attempt, error: JobError): Promise<void> {
    return this.finish(heldBy(attempt), { status: 'failed', errorJson: JSON.stringify(error) });
  }

  /** Hands a job back when its worker stops cleanly, which does not count against the job. */
  release(attempt: Attempt): Promise<void> {
    return this.requeue(heldBy(attempt), 0);
  }

  /** Queues a job again after a fault that was not its own, or fails it when that has happened too often. */
  retry(attempt: Attempt, cause: string): Promise<void> {
    return this.retryWhere(heldBy(attempt), cause);
  }

  /**
   * Makes the queue agree with the rows: retries running jobs whose lease has passed, and queues what the queue lacks.
   *
   * @param deadWorker a worker known to be gone, whose leases need not be waited for
   */
  async sweep(deadWorker?: string): Promise<void> {
    const OR = [{ leaseUntil: { lt: new Date() } }, ...(deadWorker ? [{ workerId: deadWorker }] : [])];
    const lost = await this.database.job.findMany({
      where: { status: 'running', OR },
      select: { id: true, attempts: true },
    });
    for (const attempt of lost) await this.retryWhere({ ...heldBy(attempt), OR }, WORKER_LOST);

    // Tickets of cancelled jobs can hide a missing one from this count, but only until a worker discards them.
    if ((await this.database.job.count({ where: { status: 'queued' } })) <= (await this.queue.count())) return;
    for (let after = 0n; ; ) {
      const page = await this.database.job.findMany({
        where: { status: 'queued', sequence: { gt: after } },
        orderBy: { sequence: 'asc' },
        take: SWEEP_PAGE,
        select: { id: true, sequence: true, priority: true, attempts: true, losses: true },
      });
      if (page.length === 0) return;
      await this.queue.add(page);
      after = page[page.length - 1].sequence;
    }
  }

  private async finish(where: JobChange['where'], data: Prisma.JobUpdateManyMutationInput): Promise<void> {
    await changeJob(this.database, { where, data: { ...data, finishedAt: new Date() } });
  }

  private async retryWhere(where: JobChange['where'], cause: string): Promise<void> {
    await this.requeue({ ...where, losses: { lt: MAX_LOSSES - 1 } }, 1);
    // This matches only if the job was not queued again.
    const detail = `the job was interrupted ${MAX_LOSSES} times; the last time, ${cause}`;
    await this.finish(where, { status: 'failed', errorJson: JSON.stringify({ code: 'retries_exhausted', detail }) });
  }

  private async requeue(where: JobChange['where'], losses: number): Promise<void> {
    const row: SummaryRow | undefined = await changeJob(this.database, {
      where,
      data: { status: 'queued', fraction: 0, phase: 'queued', startedAt: null, losses: { increment: losses } },
      also: (transaction) => transaction.artifact.deleteMany({ where: { jobId: where.id } }),
    });
    if (row) await this.queue.add([row]);
  }
}
