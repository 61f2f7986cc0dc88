import type { PrismaClient } from './generated/client.ts';

export interface WorkerRecord {
  id: string;
  host: string;
  threads: number;
  /** The most that one job may need. */
  memoryBytes: number;
  adapter: { name: string; software: boolean } | null;
  startedAt: string;
}

/** The workers that have announced themselves lately. */
export class WorkerTable {
  constructor(private readonly database: PrismaClient) {}

  async announce({ adapter, ...worker }: WorkerRecord, leaseMs: number): Promise<void> {
    const row = {
      ...worker,
      adapter: adapter?.name ?? null,
      softwareAdapter: adapter?.software ?? false,
      liveUntil: new Date(Date.now() + leaseMs),
    };
    await this.database.worker.upsert({ where: { id: worker.id }, create: row, update: row });
  }

  async withdraw(id: string): Promise<void> {
    await this.database.worker.deleteMany({ where: { id } });
  }

  /** Drops the rows of workers that died. One that was only silent announces itself again. */
  async forgetDead(): Promise<void> {
    await this.database.worker.deleteMany({ where: { liveUntil: { lt: new Date() } } });
  }

  async live(): Promise<WorkerRecord[]> {
    const rows = await this.database.worker.findMany({
      where: { liveUntil: { gt: new Date() } },
      orderBy: { startedAt: 'asc' },
    });
    return rows.map(({ id, host, threads, memoryBytes, adapter, softwareAdapter, startedAt }) => ({
      id,
      host,
      threads,
      memoryBytes: Number(memoryBytes),
      adapter: adapter === null ? null : { name: adapter, software: softwareAdapter },
      startedAt: startedAt.toISOString(),
    }));
  }
}
