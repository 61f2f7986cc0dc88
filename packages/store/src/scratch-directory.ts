import { closeSync } from 'node:fs';
import { lstat, mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { tryLock } from './embedded/file-lock.ts';

export interface ScratchDirectory {
  path: string;
  release(): Promise<void>;
}

/**
 * An empty directory under `parent`, for this process alone. Each process takes the first one that is not locked, so
 * what a killed process left behind is cleared by the next.
 */
export async function claimScratch(parent: string): Promise<ScratchDirectory> {
  const user = process.getuid?.();
  const root = join(parent, `isofront-scratch-${user ?? 0}`);
  await mkdir(root, { recursive: true, mode: 0o700 });
  const info = await lstat(root);
  if (!info.isDirectory() || (user !== undefined && info.uid !== user)) {
    throw new Error(`${root} belongs to another user; choose another directory with ISOFRONT_SCRATCH`);
  }
  for (let slot = 0; ; slot++) {
    const lock = tryLock(join(root, `${slot}.lock`));
    if (lock === undefined) continue;
    const path = join(root, `${slot}`);
    const clear = (): Promise<void> => rm(path, { recursive: true, force: true, maxRetries: 3 });
    await clear();
    await mkdir(path);
    return { path, release: () => clear().finally(() => closeSync(lock)) };
  }
}
