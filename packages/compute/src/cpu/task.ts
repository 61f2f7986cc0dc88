/**
 * A parallel task is a kernel export `(thread, ...args) => more`. Every thread calls it again and again
 * until it returns 0. A call does a few milliseconds of work, which it claims through atomics, so a thread
 * may join late or never.
 */
export interface Task {
  session: number;
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  name: string;
  thread: number;
  args: number[];
  /** One shared word: the count of pool threads at work, and the flags below. */
  gate: Int32Array;
}

export type ThreadMessage = Task | { release: number; collect: boolean };

export const CLOSED = 1 << 30;
export const FAILED = 1 << 29;
export const ACTIVE_MASK = FAILED - 1;

export type KernelExports = Record<string, (...args: number[]) => number>;

export function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): KernelExports {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as KernelExports;
}
