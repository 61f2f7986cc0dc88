import { randomUUID } from 'node:crypto';
import type { PrismaClient } from './generated/client.ts';
import { changeJob, TRANSACTION_LIMITS } from './job-change.ts';
import {
  type AwaitedInput,
  describeWait,
  isJobId,
  type JobEvent,
  type JobRecord,
  type JobStatus,
  type JobSummary,
  type Scope,
  type StoredArtifact,
  type StoredInput,
  toSummary,
  WITHOUT_SPEC,
  withByteCount,
} from './job-record.ts';

export interface NewJob {
  owner: string;
  specJson: string;
  kind: string;
  name?: string;
  priority?: number;
  timeoutSeconds?: number;
  needsGpu: boolean;
  memoryBytes: number;
  /** The blobs of those that exist are already stored. */
  inputs: (StoredInput | AwaitedInput)[];
  idempotencyKey?: string;
  fingerprint?: string;
}

export interface JobQuery {
  status?: JobStatus;
  kind?: string;
  limit: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export interface JobPage {
  jobs: JobSummary[];
  nextCursor: string | null;
}

/** Jobs as their users see and change them. Every method takes any text as an id. */
export class JobTable {
  constructor(private readonly database: PrismaClient) {}

  /** Commits a queued job and its first event, unless its idempotency key is taken or its owner has `mostQueued`. */
  create({ inputs, name, priority = 0, ...fields }: NewJob, mostQueued: number): Promise<JobRecord | 'taken' | 'full'> {
    const awaitedIds = inputs.flatMap((input) => ('awaitedId' in input ? [input.awaitedId] : []));
    const data = {
      ...fields,
      id: randomUUID(),
      nameJson: JSON.stringify(name ?? null),
      priority,
      blocked: awaitedIds.length > 0,
      waitingForJson: describeWait(fields.needsGpu, awaitedIds),
      lastEvent: 1,
    };
    return this.database.$transaction(async (transaction) => {
      const { job, jobEvent, jobInput } = transaction;
      const [{ queued }] = await transaction.$queryRaw<[{ queued: number }]>`
        SELECT lock_and_count_queued(${data.owner}) AS queued`;
      if (queued >= mostQueued) return 'full';
      const [row] = await job.createManyAndReturn({ data, skipDuplicates: true, omit: WITHOUT_SPEC });
      if (!row) return 'taken';
      const summary = toSummary(row);
      const jobId = row.id;
      await jobEvent.createMany({ data: { jobId, number: 1, type: 'status', dataJson: JSON.stringify(summary) } });
      if (inputs.length > 0)
        await jobInput.createMany({ data: inputs.map((input) => ({ jobId, bytes: 0, ...input })) });
      return { ...summary, specJson: data.specJson };
    }, TRANSACTION_LIMITS);
  }

  async get(id: string, scope: Scope = {}): Promise<JobRecord | undefined> {
    const row = isJobId(id) && (await this.database.job.findUnique({ where: { id, ...scope } }));
    return row ? { ...toSummary(row), specJson: row.specJson } : undefined;
  }

  async state(id: string, scope: Scope = {}): Promise<{ status: JobStatus; lastEvent: number } | null> {
    if (!isJobId(id)) return null;
    return this.database.job.findUnique({ where: { id, ...scope }, select: { status: true, lastEvent: true } });
  }

  findByKey(owner: string, idempotencyKey: string): Promise<{ id: string; fingerprint: string | null } | null> {
    return this.database.job.findUnique({
      where: { owner_idempotencyKey: { owner, idempotencyKey } },
      select: { id: true, fingerprint: true },
    });
  }

  /** Newest first. Jobs that come or go between pages do not shift the rest. */
  async list({ status, kind, limit, cursor }: JobQuery, scope: Scope = {}): Promise<JobPage> {
    const rows = await this.database.job.findMany({
      where: { ...scope, status, kind, sequence: cursor === undefined ? undefined : { lt: BigInt(cursor) } },
      orderBy: { sequence: 'desc' },
      take: limit + 1,
      omit: WITHOUT_SPEC,
    });
    return {
      jobs: rows.slice(0, limit).map(toSummary),
      nextCursor: rows.length > limit ? String(rows[limit - 1].sequence) : null,
    };
  }

  /** Does nothing to a job that has ended. The event tells its worker. */
  async cancel(id: string): Promise<void> {
    if (!isJobId(id)) return;
    await changeJob(this.database, {
      where: { id, status: { in: ['queued', 'running'] } },
      data: { status: 'cancelled', finishedAt: new Date() },
    });
  }

  async delete(id: string): Promise<boolean> {
    return isJobId(id) && (await this.database.job.deleteMany({ where: { id } })).count > 0;
  }

  /** Deletes up to `limit` jobs that ended before `time`, and gives their number. */
  async deleteEndedBefore(time: Date, limit: number): Promise<number> {
    return this.database.$executeRaw`
      DELETE FROM "Job" WHERE id IN (
        SELECT id FROM "Job" AS job
        WHERE "finishedAt" < ${time} AND NOT EXISTS (SELECT FROM "JobInput" WHERE "awaitedId" = job.id)
        LIMIT ${limit} FOR UPDATE SKIP LOCKED)`;
  }

  async events(jobId: string, after: number, limit: number): Promise<JobEvent[]> {
    const rows = await this.database.jobEvent.findMany({
      where: { jobId, number: { gt: after } },
      orderBy: { number: 'asc' },
      take: limit,
    });
    return rows.map(({ number, type, dataJson }) => ({ number, type, data: JSON.parse(dataJson) }) as JobEvent);
  }

  async artifacts(jobId: string): Promise<StoredArtifact[]> {
    if (!isJobId(jobId)) return [];
    const rows = await this.database.artifact.findMany({
      where: { jobId },
      orderBy: { name: 'asc' },
      omit: { jobId: true },
    });
    return rows.map(withByteCount);
  }
}
