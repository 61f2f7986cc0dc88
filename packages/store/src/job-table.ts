import { randomUUID } from 'node:crypto';
import type { PrismaClient } from './generated/client.ts';
import { changeJob, TRANSACTION_LIMITS } from './job-change.ts';
import {
  isJobId,
  type JobEvent,
  type JobRecord,
  type JobStatus,
  type JobSummary,
  type StoredArtifact,
  type StoredInput,
  toSummary,
  WITHOUT_SPEC,
  withByteCount,
} from './job-record.ts';

export interface NewJob {
  spec: { kind: string; name?: string; priority?: number };
  /** Their blobs are already stored. */
  inputs: StoredInput[];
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

  /** Commits a queued job and its first event; undefined if another job has its idempotency key. */
  create({ spec, inputs, idempotencyKey, fingerprint }: NewJob): Promise<JobRecord | undefined> {
    const data = {
      id: randomUUID(),
      kind: spec.kind,
      nameJson: JSON.stringify(spec.name ?? null),
      specJson: JSON.stringify(spec),
      priority: spec.priority ?? 0,
      lastEvent: 1,
      idempotencyKey,
      fingerprint,
    };
    return this.database.$transaction(async ({ job, jobEvent, jobInput }) => {
      const [row] = await job.createManyAndReturn({ data, skipDuplicates: true, omit: WITHOUT_SPEC });
      if (!row) return undefined;
      const summary = toSummary(row);
      const jobId = row.id;
      await jobEvent.createMany({ data: { jobId, number: 1, type: 'status', dataJson: JSON.stringify(summary) } });
      if (inputs.length > 0) {
        await jobInput.createMany({
          data: inputs.map(({ reference, name, sha256, bytes }) => ({ jobId, reference, name, sha256, bytes })),
        });
      }
      return { ...summary, spec };
    }, TRANSACTION_LIMITS);
  }

  async get(id: string): Promise<JobRecord | undefined> {
    const row = isJobId(id) && (await this.database.job.findUnique({ where: { id } }));
    return row ? { ...toSummary(row), spec: JSON.parse(row.specJson) } : undefined;
  }

  async state(id: string): Promise<{ status: JobStatus; lastEvent: number } | null> {
    if (!isJobId(id)) return null;
    return this.database.job.findUnique({ where: { id }, select: { status: true, lastEvent: true } });
  }

  findByKey(idempotencyKey: string): Promise<{ id: string; fingerprint: string | null } | null> {
    return this.database.job.findUnique({ where: { idempotencyKey }, select: { id: true, fingerprint: true } });
  }

  /** Newest first. Jobs that come or go between pages do not shift the rest. */
  async list({ status, kind, limit, cursor }: JobQuery): Promise<JobPage> {
    const rows = await this.database.job.findMany({
      where: { status, kind, sequence: cursor === undefined ? undefined : { lt: BigInt(cursor) } },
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
