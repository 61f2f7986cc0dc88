import { spawnSync } from 'node:child_process';
import { closeSync, constants, openSync } from 'node:fs';

const OPEN = constants.O_RDWR | constants.O_CREAT;
/** The O_EXLOCK flags of libuv on Windows and of the BSDs, which Node passes on but does not name. */
const EXCLUSIVE = process.platform === 'win32' ? 0x10000000 : 0x20 | constants.O_NONBLOCK;

function lockWithFlock(path: string): number | undefined {
  const descriptor = openSync(path, OPEN, 0o600);
  // The lock belongs to the open file, so it stays ours after flock(1), which shares that file, has exited.
  const { status, error, stderr } = spawnSync('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
  });
  if (status === 0) return descriptor;
  closeSync(descriptor);
  if (status === 1 && stderr.length === 0) return undefined;
  throw new Error(`cannot lock ${path} with flock: ${error?.message ?? stderr.toString().trim()}`);
}

/**
 * Takes the kernel's exclusive lock on a file, which ends with this process however it ends. Unlike a pid file, it
 * holds between containers and cannot go stale. Returns the descriptor to close, or undefined if it is taken.
 */
export function tryLock(path: string): number | undefined {
  if (process.platform === 'linux') return lockWithFlock(path);
  try {
    return openSync(path, OPEN | EXCLUSIVE, 0o600);
  } catch (error) {
    if (['EAGAIN', 'EBUSY'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}
