import { readFileSync } from 'node:fs';

/** The most memory that a process has held. Unlike getrusage, Linux's own count leaves out what its parent held. */
export function peakMemory(pid: number | 'self' = 'self'): number {
  return 1024 * Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);
}
