import type { JobResult, JobSummary, Progress } from '@isofront/client/api-types';
import { IsofrontClient } from '@isofront/client/client';
import { downloadArtifact, uploadFile } from '@isofront/client/node-files';
import { badInput } from '@isofront/geometry/input-error';
import { abortOnSignals } from '../interruption.ts';
import { type OutputOptions, prepareOutput, removeOldResult, reportResult } from '../job-output.ts';
import { type LocalFile, loadLocalSpec } from '../local-spec.ts';
import { withProgressBar } from '../progress-bar.ts';
import { requireResult } from '../remote-result.ts';
import { printNotice } from '../terminal.ts';

export interface SubmitOptions extends OutputOptions {
  url: string;
}

const CANCEL_TIMEOUT_MS = 5000;

/** Turns counts of bytes into the progress of a transfer of `files`. */
function meter(phase: string, files: { bytes: number }[], show: (progress: Progress) => void): (bytes: number) => void {
  const total = files.reduce((sum, { bytes }) => sum + bytes, 0);
  let done = 0;
  return (bytes) => {
    done += bytes;
    show({ phase, fraction: done / total });
  };
}

/** Uploads each file once, and points the spec at the assets. */
function uploadFiles(client: IsofrontClient, files: LocalFile[], signal: AbortSignal): Promise<void> {
  const sources = new Map(files.map(({ path, source }) => [path, source]));
  return withProgressBar(async (show) => {
    const onBytes = meter('upload', [...sources.values()], show);
    for (const path of sources.keys()) {
      const { asset } = await uploadFile(client, path, { signal, onBytes });
      for (const { ref } of files.filter((file) => file.path === path)) Object.assign(ref, { file: undefined, asset });
    }
  });
}

async function follow(client: IsofrontClient, id: string, signal: AbortSignal): Promise<JobSummary> {
  try {
    return await withProgressBar((show) =>
      client.waitFor(id, {
        signal,
        onEvent(event) {
          if (event.type !== 'artifact') show(event.type === 'status' ? event.data.progress : event.data);
        },
      }),
    );
  } catch (error) {
    if (!signal.aborted) throw error;
    return client.cancel(id, { signal: AbortSignal.timeout(CANCEL_TIMEOUT_MS) });
  }
}

function downloadAll(
  client: IsofrontClient,
  id: string,
  result: JobResult,
  out: string,
  signal: AbortSignal,
): Promise<void> {
  return withProgressBar(async (show) => {
    const onBytes = meter('download', result.artifacts, show);
    await removeOldResult(out);
    for (const artifact of result.artifacts) await downloadArtifact(client, id, artifact, out, { signal, onBytes });
  });
}

export async function submit(specPath: string, options: SubmitOptions): Promise<void> {
  if (!/^https?:\/\//i.test(options.url) || !URL.canParse(options.url)) {
    throw badInput('--url', `must be like http://127.0.0.1:8080, not ${JSON.stringify(options.url)}`);
  }
  const client = new IsofrontClient(options.url);
  const { spec, files } = await loadLocalSpec(specPath);
  await prepareOutput(options.out);
  const { signal } = abortOnSignals();
  await uploadFiles(client, files, signal);
  const { id } = await client.submit(spec, { signal });
  printNotice(`job ${client.url}/v1/jobs/${id}`);
  const result = requireResult(await follow(client, id, signal));
  await downloadAll(client, id, result, options.out, signal);
  await reportResult(result, options);
}
