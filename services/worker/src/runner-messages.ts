import type { Artifact, JobResult, Progress } from '@isofront/jobs/result';
import type { JobError } from '@isofront/store/job-record';

export interface RunOrder {
  specJson: string;
  /** By `inputReference`. */
  files: Record<string, { path: string; name: string }>;
  /** Where artifacts are written. */
  directory: string;
  mayUseGpu: boolean;
}

export type ToRunner = { type: 'run'; order: RunOrder } | { type: 'probe' };

export type RunNews = { type: 'progress'; progress: Progress } | { type: 'artifact'; artifact: Artifact; path: string };

export type RunOutcome =
  | { type: 'succeeded'; result: JobResult }
  /** `memoryBytes` is the estimate of a job that was refused as too large. */
  | { type: 'failed'; error: JobError; memoryBytes?: number };

export type RunReport = RunOutcome & { heldBytes: number };
