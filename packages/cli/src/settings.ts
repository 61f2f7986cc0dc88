import { defaultThreads, MAX_THREADS } from '@isofront/compute/cpu/threads';
import { badInput } from '@isofront/geometry/input-error';
import { defaultMemoryLimit } from '@isofront/jobs/memory';

/** A positive whole number from the environment. `8e9` is one too. */
export function countSetting(variable: string, fallback: number, most = Number.MAX_SAFE_INTEGER): number {
  const text = process.env[variable];
  if (!text) return fallback;
  const value = Number(text);
  if (Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw badInput(variable, `must be a whole number from 1 to ${most}, not ${JSON.stringify(text)}`);
}

export function threadsSetting(): number {
  return countSetting('ISOFRONT_THREADS', defaultThreads(), MAX_THREADS);
}

export function memoryLimitSetting(): number {
  return countSetting('ISOFRONT_MAX_MEMORY_BYTES', defaultMemoryLimit());
}
