import type { ByteSource } from '@isofront/formats/byte-source';
import { badInput } from '@isofront/geometry/input-error';
import { executeJob } from '@isofront/jobs/execute';
import type { Backend } from '@isofront/jobs/spec-fields';
import type { FileRef } from '@isofront/jobs/values/file';
import { abortOnSignals } from '../interruption.ts';
import { type OutputOptions, prepareOutput, removeOldResult, reportResult } from '../job-output.ts';
import { loadLocalSpec } from '../local-spec.ts';
import { withProgressBar } from '../progress-bar.ts';
import { memoryLimitSetting } from '../settings.ts';

export interface RunOptions extends OutputOptions {
  backend?: Backend;
  threads: number;
}

export async function run(specPath: string, options: RunOptions): Promise<void> {
  const memoryLimit = memoryLimitSetting();
  const { spec, files } = await loadLocalSpec(specPath, options.backend);
  async function openFile({ file }: FileRef): Promise<ByteSource> {
    const local = files.find(({ ref }) => ref.file === file);
    if (local) return local.source;
    throw badInput(
      '',
      'assets and the artifacts of jobs are kept by a service: use "isofront submit", or name a "file"',
    );
  }
  await prepareOutput(options.out);

  const controller = abortOnSignals();
  const { timeoutSeconds } = spec;
  if (timeoutSeconds !== undefined) {
    const expire = (): void => controller.abort(new Error(`the job ran past its ${timeoutSeconds} s timeout`));
    setTimeout(expire, 1000 * timeoutSeconds).unref();
  }
  const result = await withProgressBar((onProgress) =>
    executeJob(spec, {
      directory: options.out,
      threads: options.threads,
      signal: controller.signal,
      memoryLimit,
      openFile,
      onProgress,
      onArtifact: () => removeOldResult(options.out),
    }),
  );
  await reportResult(result, options);
}
