import { type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { packagePath } from '@isofront/compute/package-path';
import { onTestFinished, vi } from 'vitest';

export interface CommandOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  /** The root of another copy of the package. */
  root?: string;
  nodeOptions?: string[];
}

/** The environment without what would point Isofront at a real database or service. */
function cleanEnvironment() {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(DATABASE_URL|ISOFRONT_)/.test(name)));
}

/** Starts the built executable in a process group of its own. It is stopped when the test ends. */
export function startCommand(
  args: string[],
  { root = packagePath(), nodeOptions = [], ...options }: CommandOptions = {},
) {
  const child = spawn(process.execPath, [...nodeOptions, `${root}/bin/isofront.js`, ...args], {
    ...options,
    env: { ...cleanEnvironment(), ...options.env },
    detached: true,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  onTestFinished(async () => {
    child.kill();
    await ended;
  });
  /** Waits for the command to print something, and gives the first group of the pattern. */
  async function printed(pattern: RegExp) {
    const find = () => pattern.exec(output.stdout + output.stderr);
    await until(() => find() || child.exitCode !== null);
    const match = find();
    if (!match) throw new Error(`the command ended without printing ${pattern}:\n${output.stdout}${output.stderr}`);
    return match[1];
  }
  return { pid: child.pid as number, output, ended, printed };
}

export function runCommand(args: string[], options?: CommandOptions) {
  return startCommand(args, options).ended;
}

export function until<Value>(condition: () => Value | Promise<Value>) {
  return vi.waitUntil(condition, { timeout: 45_000, interval: 20 });
}

/** False for a process that has ended, whether or not anything has collected its status. */
export function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** The runner processes that `parent` has started. Linux only. */
export function runnersOf(parent: number) {
  const children = readFileSync(`/proc/${parent}/task/${parent}/children`, 'utf8').split(' ').filter(Boolean);
  return children.filter((pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('runner.js')).map(Number);
}
