import type { Prisma, PrismaClient } from './generated/client.ts';
import { type JobError, type JobEvent, type SummaryRow, toSummary, WITHOUT_SPEC } from './job-record.ts';

export interface JobChange {
  /** The change happens only if the job still matches. */
  where: Prisma.JobWhereInput & { id: string };
  data?: Prisma.JobUpdateManyMutationInput;
  /** By default, a `status` event that holds the changed job. */
  event?: Omit<JobEvent, 'number'>;
  /** More writes for the same transaction. */
  also?: (transaction: Prisma.TransactionClient) => Promise<unknown>;
}

/** The change that fails a job. */
export function failure(error: JobError): Prisma.JobUpdateManyMutationInput {
  return { status: 'failed', errorJson: JSON.stringify(error), outcome: error.code, finishedAt: new Date() };
}

/** A slow disk or a busy machine should delay a write, not fail it. In milliseconds. */
export const TRANSACTION_LIMITS = { maxWait: 30_000, timeout: 60_000 };

/**
 * Changes a job and appends its next event in one transaction; undefined if it did not match. The row's lock is
 * held until the commit, so events become visible in the order of their numbers.
 */
export function changeJob(database: PrismaClient, change: JobChange): Promise<SummaryRow | undefined> {
  return database.$transaction(async (transaction) => {
    const [row] = await transaction.job.updateManyAndReturn({
      where: change.where,
      data: { ...change.data, lastEvent: { increment: 1 } },
      omit: WITHOUT_SPEC,
    });
    if (!row) return undefined;
    const { type, data } = change.event ?? { type: 'status', data: toSummary(row) };
    await transaction.jobEvent.createMany({
      data: { jobId: row.id, number: row.lastEvent, type, dataJson: JSON.stringify(data) },
    });
    await change.also?.(transaction);
    return row;
  }, TRANSACTION_LIMITS);
}
