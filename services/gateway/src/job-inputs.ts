import { type ByteSource, fileSource } from '@isofront/formats/byte-source';
import { atPath, badInput } from '@isofront/geometry/input-error';
import type { JobSpec } from '@isofront/jobs/spec';
import { type FileRef, findFiles } from '@isofront/jobs/values/file';
import { inputReference, type StoredFile, type StoredInput } from '@isofront/store/job-record';
import type { Store } from '@isofront/store/store';
import { quote } from './refusal.ts';
import type { StagedFile } from './staging.ts';

/** A file that came with a spec. A File may name it by its file name or by its field's name. */
export interface Part extends StagedFile {
  field: string;
}

function findPart(file: string, parts: Part[]): Part {
  const named = parts.filter(({ name }) => name === file);
  const matches = named.length > 0 ? named : parts.filter(({ field }) => field === file);
  if (matches.length === 0) {
    const sent = parts.length > 0 ? `it has ${parts.map(({ name }) => quote(name)).join(', ')}` : 'it has no files';
    throw badInput(
      'file',
      `the request has no multipart part named ${quote(file)} (${sent}); the server opens no paths, so send the file with the spec or upload it as an asset`,
    );
  }
  if (matches.some(({ sha256 }) => sha256 !== matches[0].sha256)) {
    throw badInput('file', `the request has ${matches.length} different parts named ${quote(file)}`);
  }
  return matches[0];
}

async function findArtifact({ jobs }: Store, id: string, name: string): Promise<StoredFile> {
  const state = await jobs.state(id);
  if (!state) throw badInput('job', `there is no job ${quote(id)}`);
  if (state.status !== 'succeeded') {
    throw badInput('job', `job ${id} has the status ${state.status}; only a job that has succeeded can be an input`);
  }
  const artifacts = await jobs.artifacts(id);
  const artifact = artifacts.find((candidate) => candidate.name === name);
  if (artifact) return artifact;
  const names = artifacts.map((candidate) => candidate.name).join(', ');
  throw badInput('artifact', `job ${id} has no artifact ${quote(name)}; it has ${names}`);
}

async function locate(store: Store, ref: FileRef, parts: Part[]): Promise<StoredFile | StagedFile> {
  if (ref.file) return findPart(ref.file, parts);
  if (!ref.asset) return findArtifact(store, ref.job ?? '', ref.artifact ?? '');
  const asset = await store.assets.get(ref.asset);
  if (!asset) throw badInput('asset', `there is no asset ${ref.asset}; upload it to /v1/assets first`);
  return asset;
}

/** The contents that each File of a spec means now. */
export class JobInputs {
  private constructor(
    private readonly store: Store,
    private readonly files: Map<string, StoredFile | StagedFile>,
  ) {}

  static async resolve(store: Store, spec: JobSpec, parts: Part[]): Promise<JobInputs> {
    const files = new Map<string, StoredFile | StagedFile>();
    for (const { ref, path } of findFiles(spec.params)) {
      const reference = inputReference(ref);
      if (!files.has(reference)) files.set(reference, await atPath(path, () => locate(store, ref, parts)));
    }
    return new JobInputs(store, files);
  }

  async open(ref: FileRef): Promise<ByteSource> {
    const file = this.files.get(inputReference(ref));
    if (!file) throw new Error('the job opened a file that its spec does not name');
    if ('path' in file) return fileSource(file.path, file.name);
    const { blobs } = this.store;
    return {
      name: file.name,
      bytes: file.bytes,
      async *stream(start, end) {
        yield* await blobs.read(file.sha256, start, end);
      },
    };
  }

  /** Moves the parts that the spec uses into the blob store. */
  async commit(): Promise<StoredInput[]> {
    for (const file of new Set(this.files.values())) {
      if ('path' in file) await this.store.blobs.put(file.sha256, file.path);
    }
    return [...this.files].map(([reference, { name, sha256, bytes }]) => ({ reference, name, sha256, bytes }));
  }
}
