import type { JobTally, PrismaClient } from './generated/client.ts';

export type { JobTally };

export interface Backlog {
  /** `waiting` jobs lack an artifact of another job, so more workers would not help them. */
  state: 'queued' | 'waiting' | 'running';
  needsGpu: boolean;
  jobs: number;
  oldestSeconds: number;
}

/** What the metrics say of the whole installation. */
export class Statistics {
  constructor(private readonly database: PrismaClient) {}

  backlog(): Promise<Backlog[]> {
    return this.database.$queryRaw`
      SELECT CASE WHEN blocked THEN 'waiting' ELSE status::text END AS state, "needsGpu", count(*)::int AS jobs,
        EXTRACT(EPOCH FROM now() - min("createdAt"))::float8 AS "oldestSeconds"
      FROM "Job" WHERE status IN ('queued', 'running') GROUP BY 1, 2`;
  }

  tallies(): Promise<JobTally[]> {
    return this.database.jobTally.findMany();
  }
}
