import { createHash } from 'node:crypto';
import type { Job as JobRow } from './generated/client.ts';
import { JobStatus } from './generated/enums.ts';

export { JobStatus };

export interface JobError {
  code: string;
  detail: string;
  errors?: { path: string; message: string }[];
}

export interface StoredFile {
  name: string;
  sha256: string;
  bytes: number;
}

export interface StoredArtifact extends StoredFile {
  mediaType: string;
}

export interface StoredInput extends StoredFile {
  /** Which File of the spec this is: see `inputReference`. */
  reference: string;
}

/** A job without its spec, which can be megabytes long. */
export interface JobSummary {
  id: string;
  kind: string;
  name: string | null;
  status: JobStatus;
  progress: { fraction: number; phase: string };
  attempts: number;
  result: unknown;
  error: JobError | null;
  createdAt: string;
  startedAt: string | null;
  finishedAt: string | null;
}

export interface JobRecord extends JobSummary {
  spec: unknown;
}

export interface JobEvent {
  number: number;
  type: 'status' | 'progress' | 'artifact';
  data: unknown;
}

export type SummaryRow = Omit<JobRow, 'specJson'>;
export const WITHOUT_SPEC = { specJson: true } as const;

export function isTerminal(status: JobStatus): boolean {
  return status !== 'queued' && status !== 'running';
}

/** Postgres rejects any other text as a UUID, so it is checked first. */
export function isJobId(text: string): boolean {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);
}

export function toSummary(row: SummaryRow): JobSummary {
  return {
    id: row.id,
    kind: row.kind,
    name: JSON.parse(row.nameJson),
    status: row.status,
    progress: { fraction: row.fraction, phase: row.phase },
    attempts: row.attempts,
    result: JSON.parse(row.resultJson ?? 'null'),
    error: JSON.parse(row.errorJson ?? 'null'),
    createdAt: row.createdAt.toISOString(),
    startedAt: row.startedAt?.toISOString() ?? null,
    finishedAt: row.finishedAt?.toISOString() ?? null,
  };
}

export function withByteCount<Row extends { bytes: bigint }>(row: Row): Omit<Row, 'bytes'> & { bytes: number } {
  return { ...row, bytes: Number(row.bytes) };
}

/** The same for every File of a spec that has the same location, whatever its other options. */
export function inputReference(ref: { file?: string; asset?: string; job?: string; artifact?: string }): string {
  return createHash('sha256')
    .update(JSON.stringify([ref.file, ref.asset, ref.job, ref.artifact]))
    .digest('hex');
}
