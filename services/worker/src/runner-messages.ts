import type { AdapterInfo } from '@isofront/compute/gpu/adapter';
import type { Artifact, JobResult, Progress } from '@isofront/jobs/result';
import type { JobError } from '@isofront/store/job-record';

export interface RunOrder {
  spec: unknown;
  /** By `inputReference`. */
  files: Record<string, { path: string; name: string }>;
  /** Where artifacts are written. */
  directory: string;
  memoryLimit: number;
}

export type ToRunner = { type: 'run'; order: RunOrder } | { type: 'probe' };

export type RunNews = { type: 'progress'; progress: Progress } | { type: 'artifact'; artifact: Artifact; path: string };

export type RunOutcome = { type: 'succeeded'; result: JobResult } | { type: 'failed'; error: JobError };

export type FromRunner = RunNews | RunOutcome | { type: 'adapter'; adapter: AdapterInfo | null };
