import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findRoot(directory: string): string {
  if (existsSync(join(directory, 'bin', 'isofront.js'))) return directory;
  if (dirname(directory) === directory)
    throw new Error('the isofront package was moved or is incomplete: bin/isofront.js is missing');
  return findRoot(dirname(directory));
}

const root = findRoot(dirname(fileURLToPath(import.meta.url)));

/** A path inside the package, the same from the bundle and from the source tree. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}
