// Module hooks that let a script import solvers from source, as the bundler and the test runner do.
import { readFile } from 'node:fs/promises';
import type { LoadHook } from 'node:module';

export const load: LoadHook = async (url, context, next) => {
  if (!url.endsWith('.wgsl?raw')) return next(url, context);
  const source = `export default ${JSON.stringify(await readFile(new URL(url), 'utf8'))}`;
  return { format: 'module', source, shortCircuit: true };
};
