import { createHash } from 'node:crypto';
import type { Readable } from 'node:stream';
import { badInput } from '@isofront/geometry/input-error';
import { estimateJob } from '@isofront/jobs/execute';
import type { Estimate } from '@isofront/jobs/result';
import { type JobSpec, parseSpec, requireKind } from '@isofront/jobs/spec';
import { followEvents } from '@isofront/store/follow-events';
import {
  isTerminal,
  type JobEvent,
  type JobRecord,
  type StoredArtifact,
  type StoredFile,
} from '@isofront/store/job-record';
import type { JobPage, JobQuery } from '@isofront/store/job-table';
import type { Store } from '@isofront/store/store';
import type { WorkerRecord } from '@isofront/store/worker-table';
import type { Logger } from 'pino';
import { JobInputs, type Part } from './job-inputs.ts';
import type { Limits } from './limits.ts';
import { quote, Refusal } from './refusal.ts';
import { Staging } from './staging.ts';

export interface Submission {
  /** Not yet checked. */
  spec: unknown;
  parts: Part[];
}

const CHECK_TIMEOUT_MS = 3000;

function noSuchJob(id: string): Refusal {
  return new Refusal('not_found', `there is no job ${quote(id)}`);
}

/** The same for two requests that differ only in the order of their keys and parts, or in spelt-out defaults. */
function fingerprintOf(spec: JobSpec, parts: Part[]): string {
  const files = parts.map(({ field, name, sha256 }) => JSON.stringify([field, name, sha256])).sort();
  return createHash('sha256')
    .update(JSON.stringify([spec, files]))
    .digest('hex');
}

/** All that a client can do, whatever the transport. Methods throw an InputError or a Refusal to decline. */
export class JobService {
  constructor(
    private readonly store: Store,
    readonly limits: Limits,
    private readonly log: Logger,
  ) {}

  /** Runs `action` with a place for a request's uploads, and then clears it. */
  async withStaging<Result>(action: (staging: Staging) => Promise<Result>): Promise<Result> {
    const staging = new Staging(this.store.scratch, this.limits);
    try {
      return await action(staging);
    } finally {
      await staging.discard();
    }
  }

  /** Makes every check that `submit` makes, and stores nothing. */
  async estimate({ spec, parts }: Submission): Promise<Estimate> {
    return (await this.admit(parseSpec(spec), parts)).estimate;
  }

  /** Resolves once the job is committed. A key that was used before gives the job that it made then. */
  async submit(submission: Submission, idempotencyKey?: string): Promise<JobRecord> {
    const spec = parseSpec(submission.spec);
    const fingerprint = idempotencyKey && fingerprintOf(spec, submission.parts);
    const earlier = await this.findEarlier(idempotencyKey, fingerprint);
    if (earlier) return earlier;
    const { inputs } = await this.admit(spec, submission.parts);
    const job = await this.store.jobs.create({ spec, inputs: await inputs.commit(), idempotencyKey, fingerprint });
    if (!job) {
      const rival = await this.findEarlier(idempotencyKey, fingerprint);
      if (rival) return rival;
      throw new Refusal('idempotency_conflict', 'another request made and deleted a job with this idempotency key');
    }
    await this.store.queue
      .add([{ id: job.id, priority: spec.priority ?? 0, attempts: 0, losses: 0 }])
      .catch((err: unknown) => this.log.warn({ err, jobId: job.id }, 'could not queue a job; the sweep will'));
    return job;
  }

  async get(id: string): Promise<JobRecord> {
    const job = await this.store.jobs.get(id);
    if (!job) throw noSuchJob(id);
    return job;
  }

  /** The job once it has ended, or as it is when `signal` aborts. */
  async wait(id: string, signal: AbortSignal): Promise<JobRecord> {
    const events = followEvents(this.store, id, 0, signal);
    while (!(await events.next()).done);
    return this.get(id);
  }

  async list(query: JobQuery): Promise<JobPage> {
    if (query.kind !== undefined) requireKind(query.kind);
    return this.store.jobs.list(query);
  }

  async cancel(id: string): Promise<JobRecord> {
    await this.store.jobs.cancel(id);
    const job = await this.get(id);
    if (job.status !== 'cancelled') throw new Refusal('job_finished', `job ${id} has already ${job.status}`);
    return job;
  }

  /** Also stops the job, if it has not ended. */
  async delete(id: string): Promise<void> {
    if (!(await this.store.jobs.delete(id))) throw noSuchJob(id);
  }

  /** The job's events after number `after`; undefined if it has ended and there are no more. */
  async watch(id: string, after: number, signal: AbortSignal): Promise<AsyncIterable<JobEvent> | undefined> {
    const state = await this.store.jobs.state(id);
    if (!state) throw noSuchJob(id);
    if (after > state.lastEvent) throw badInput('', `job ${id} has no event ${after}; its last is ${state.lastEvent}`);
    if (after === state.lastEvent && isTerminal(state.status)) return undefined;
    return followEvents(this.store, id, after, signal);
  }

  async artifact(id: string, name: string): Promise<StoredArtifact> {
    const artifacts = await this.store.jobs.artifacts(id);
    const artifact = artifacts.find((candidate) => candidate.name === name);
    if (artifact) return artifact;
    const state = await this.store.jobs.state(id);
    if (!state) throw noSuchJob(id);
    const names = artifacts.map((candidate) => candidate.name).join(', ') || 'none';
    throw new Refusal('not_found', `the ${state.status} job ${id} has no artifact ${quote(name)}; it has ${names}`);
  }

  /** The bytes from `start` up to, not including, `end`. */
  read({ sha256 }: StoredArtifact, start: number, end: number): Promise<Readable> {
    return this.store.blobs.read(sha256, start, end);
  }

  addAsset(name: string, contents: AsyncIterable<Uint8Array>): Promise<StoredFile> {
    return this.withStaging(async (staging) => {
      const { path, ...file } = await staging.receive(name, contents);
      await this.store.blobs.put(file.sha256, path);
      await this.store.assets.add(file);
      return file;
    });
  }

  workers(): Promise<WorkerRecord[]> {
    return this.store.workers.live();
  }

  /** Refuses, naming the stores that do not answer. */
  async checkReady(): Promise<void> {
    const failures = await Promise.all(
      Object.entries(this.store.checks).map(
        ([name, check]) =>
          new Promise<string[]>((resolve) => {
            setTimeout(resolve, CHECK_TIMEOUT_MS, [name]).unref();
            check().then(
              () => resolve([]),
              () => resolve([name]),
            );
          }),
      ),
    );
    if (failures.flat().length > 0) throw new Refusal('not_ready', `cannot use the ${failures.flat().join(', the ')}`);
  }

  private async admit(spec: JobSpec, parts: Part[]): Promise<{ inputs: JobInputs; estimate: Estimate }> {
    const [inputs, workers] = await Promise.all([JobInputs.resolve(this.store, spec, parts), this.workers()]);
    const memoryLimit = Math.max(0, ...workers.map(({ memoryBytes }) => memoryBytes)) || this.limits.memoryBytes;
    return { inputs, estimate: await estimateJob(spec, { memoryLimit, openFile: (ref) => inputs.open(ref) }) };
  }

  private async findEarlier(key?: string, fingerprint?: string): Promise<JobRecord | undefined> {
    const earlier = key === undefined ? null : await this.store.jobs.findByKey(key);
    if (!earlier) return undefined;
    if (earlier.fingerprint === fingerprint) return this.store.jobs.get(earlier.id);
    throw new Refusal('idempotency_conflict', `this idempotency key made job ${earlier.id} from a different request`);
  }
}
