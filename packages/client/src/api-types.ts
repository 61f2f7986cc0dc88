export type JobStatus = 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled';

export interface Progress {
  fraction: number;
  phase: string;
}

export interface Artifact {
  name: string;
  bytes: number;
  sha256: string;
  mediaType: string;
}

export interface JobResult {
  kind: string;
  backend: 'cpu' | 'gpu';
  adapter: string | null;
  summary: Record<string, unknown>;
  warnings: { code: string; message: string }[];
  timings: { readSeconds: number; solveSeconds: number; writeSeconds: number };
  artifacts: Artifact[];
}

/** Why a request was refused, or why a job failed. */
export interface Problem {
  code: string;
  detail: string;
  /** Present when the input was at fault. */
  errors?: { path: string; message: string }[];
}

/** A job as lists and events carry it: without its spec. */
export interface JobSummary {
  id: string;
  kind: string;
  name: string | null;
  status: JobStatus;
  progress: Progress;
  attempts: number;
  result: JobResult | null;
  error: Problem | null;
  createdAt: string;
  startedAt: string | null;
  finishedAt: string | null;
}

export interface Job extends JobSummary {
  spec: Record<string, unknown>;
}

export type JobEvent = { id: number } & (
  | { type: 'status'; data: JobSummary }
  | { type: 'progress'; data: Progress }
  | { type: 'artifact'; data: Artifact }
);

export interface Asset {
  asset: string;
  bytes: number;
}
