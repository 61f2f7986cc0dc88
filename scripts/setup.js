// Installs and builds whatever is missing. Plain JavaScript, because it runs before any tool is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * @param {string} command
 * @param {string[]} args
 * @returns {void}
 */
function run(command, args) {
  const shell = process.platform === 'win32' && command === 'npm';
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (error) console.error(`could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * @param {string} path
 * @returns {any}
 */
function readJson(path) {
  return JSON.parse(readFileSync(join(root, path), 'utf8'));
}

/** @returns {boolean} whether every direct dependency is installed at its locked version */
function isInstalled() {
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = readJson('package-lock.json').packages;
  const workspaces = Object.keys(locked).filter((path) => locked[path].link);
  const direct = Object.keys({ ...dependencies, ...devDependencies }).map((name) => `node_modules/${name}`);
  return (
    workspaces.every((path) => existsSync(join(root, path))) &&
    direct.every(
      (path) =>
        existsSync(join(root, path, 'package.json')) &&
        readJson(`${path}/package.json`).version === locked[path]?.version,
    )
  );
}

// No install script is needed, and Prisma's would download an engine that is never used.
if (!isInstalled())
  run('npm', [
    'ci',
    '--include=dev',
    '--ignore-scripts',
    '--global=false',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ]);
run(process.execPath, ['--import', 'tsx', 'scripts/build.ts']);
