import { readFileSync } from 'node:fs';
import type { Worker } from 'node:worker_threads';
import { collectGarbage } from '../collect-garbage.ts';
import { packagePath } from '../package-path.ts';
import { checkpoint, type RunContext } from '../run-context.ts';
import { ACTIVE_MASK, CLOSED, FAILED, instantiate, type KernelExports, type ThreadMessage } from './task.ts';
import { poolThreads } from './thread-pool.ts';

const PAGE_BYTES = 65_536;
/** Allocations start on their own cache line, so that threads do not share one by accident. */
const ALIGNMENT = 64;
/** The first page holds the module's constant tables. */
const FIRST_ADDRESS = PAGE_BYTES;
/** What one kernel can allocate: 32-bit addresses, less room for the small tables that estimates leave out. */
export const KERNEL_MEMORY_LIMIT = 2 ** 32 - 2 ** 26;

/** Finished memories are collected once they add up to this, counting each as at least `MINIMUM_WEIGHT`. */
const COLLECT_AFTER_BYTES = 2 ** 27;
const MINIMUM_WEIGHT = 2 ** 20;

interface ArrayType<View> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): View;
}

const modules = new Map<string, WebAssembly.Module>();
let sessions = 0;
let uncollectedBytes = 0;

function loadModule(name: string): WebAssembly.Module {
  const module =
    modules.get(name) ?? new WebAssembly.Module(readFileSync(packagePath('dist', 'kernels', `${name}.wasm`)));
  modules.set(name, module);
  return module;
}

/**
 * A compiled `NAME.kernel.as.ts` with a fresh shared memory, for the length of one solve. A view's
 * `byteOffset` is its address in the kernel. Views stay valid after `close`, so results need no copy.
 */
export class Kernel {
  readonly exports: KernelExports;
  readonly #session = ++sessions;
  readonly #module: WebAssembly.Module;
  readonly #memory: WebAssembly.Memory;
  readonly #helpers = new Set<Worker>();
  #end = FIRST_ADDRESS;

  constructor(name: string) {
    if (uncollectedBytes >= COLLECT_AFTER_BYTES) {
      collectGarbage();
      uncollectedBytes = 0;
    }
    this.#module = loadModule(name);
    this.#memory = new WebAssembly.Memory({ initial: 1, maximum: 65_536, shared: true });
    this.exports = instantiate(this.#module, this.#memory);
  }

  /** A zeroed array in the kernel's memory. Its pages cost nothing until they are touched. */
  allocate<View>(type: ArrayType<View>, length: number): View {
    const address = this.#end;
    const end = address + Math.ceil((length * type.BYTES_PER_ELEMENT) / ALIGNMENT) * ALIGNMENT;
    if (end > 2 ** 32 - PAGE_BYTES) throw new RangeError(`a kernel needs ${end} bytes, past the 4 GiB of WebAssembly`);
    // The spare line lets a vector load run past the end of the last array.
    const missingPages = Math.ceil((end + ALIGNMENT - this.#memory.buffer.byteLength) / PAGE_BYTES);
    if (missingPages > 0) this.#memory.grow(missingPages);
    this.#end = end;
    return new type(this.#memory.buffer, address, length);
  }

  copyIn<View extends { set(values: ArrayLike<number>): void }>(
    type: ArrayType<View>,
    values: ArrayLike<number>,
  ): View {
    const view = this.allocate(type, values.length);
    view.set(values);
    return view;
  }

  /** An @unmanaged class whose 32-bit fields come before its f64 ones. The view is of those words. */
  copyInRecord(words: number[], reals: number[]): Uint32Array {
    const first = Math.ceil(words.length / 2);
    const record = this.allocate(Float64Array, first + reals.length);
    record.set(reals, first);
    const view = new Uint32Array(record.buffer, record.byteOffset, words.length);
    view.set(words);
    return view;
  }

  /** Runs a Task on `run.threads` threads, this one included, and resolves when all have left it. */
  async parallel(name: string, args: number[], run: RunContext, fraction: () => number): Promise<void> {
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const task = { session: this.#session, module: this.#module, memory: this.#memory, name, args, gate };
    for (const [index, helper] of poolThreads(run.threads).entries()) {
      this.#helpers.add(helper);
      helper.postMessage({ ...task, thread: index + 1 } satisfies ThreadMessage);
    }
    try {
      while ((Atomics.load(gate, 0) & FAILED) === 0 && this.exports[name](0, ...args) !== 0)
        await checkpoint(run, fraction);
    } finally {
      Atomics.or(gate, 0, CLOSED);
      for (let state = Atomics.load(gate, 0); (state & ACTIVE_MASK) > 0; state = Atomics.load(gate, 0))
        Atomics.wait(gate, 0, state);
    }
    if (Atomics.load(gate, 0) & FAILED) throw new Error(`the kernel ${name} failed on a pool thread`);
    run.signal?.throwIfAborted();
  }

  /** Lets the pool threads drop their hold on the memory. */
  close(): void {
    uncollectedBytes += Math.max(this.#end, MINIMUM_WEIGHT);
    const collect = uncollectedBytes >= COLLECT_AFTER_BYTES;
    for (const helper of this.#helpers) helper.postMessage({ release: this.#session, collect } satisfies ThreadMessage);
    this.#helpers.clear();
  }
}

/** Runs `solve` with a kernel, and closes the kernel however that ends. */
export async function withKernel<Result>(name: string, solve: (kernel: Kernel) => Promise<Result>): Promise<Result> {
  const kernel = new Kernel(name);
  try {
    return await solve(kernel);
  } finally {
    kernel.close();
  }
}
