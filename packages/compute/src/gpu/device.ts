import type { FoundAdapter } from './adapter.ts';

/** WebGPU's flags, which Node has no globals for. */
export const BufferUsage = { MAP_READ: 1, COPY_SRC: 4, COPY_DST: 8, UNIFORM: 64, STORAGE: 128, INDIRECT: 256 } as const;
const MAP_MODE_READ = 1;

const MAX_GROUPS = 65_535;
/** Transfers go in pieces, so that staging memory stays small beside the arrays. */
const TRANSFER_BYTES = 2 ** 25;

/** A count of workgroups as x and y within the limit per dimension. A shader's index is x + 65535 y. */
export function spreadGroups(count: number): [number, number] {
  return [Math.min(count, MAX_GROUPS), Math.ceil(count / MAX_GROUPS)];
}

/** A device for the length of one job. WebGPU reports faults late and goes on with zeros, so every download checks for them. */
export class Gpu {
  readonly device: GPUDevice;
  readonly found: FoundAdapter;
  #fault?: string;

  private constructor(found: FoundAdapter, device: GPUDevice) {
    this.found = found;
    this.device = device;
    void device.lost.then(({ message }) => (this.#fault ??= `the device was lost: ${message}`));
    this.#watch();
  }

  static async open(found: FoundAdapter): Promise<Gpu> {
    const { maxBufferSize, maxStorageBufferBindingSize } = found.adapter.limits;
    return new Gpu(
      found,
      await found.adapter.requestDevice({ requiredLimits: { maxBufferSize, maxStorageBufferBindingSize } }),
    );
  }

  #watch(): void {
    for (const filter of ['validation', 'internal', 'out-of-memory'] as const) this.device.pushErrorScope(filter);
  }

  async #check(): Promise<void> {
    const errors = await Promise.all([0, 1, 2].map(() => this.device.popErrorScope()));
    this.#watch();
    this.#fault ??= errors.find((error) => error !== null)?.message;
    if (this.#fault !== undefined) throw new Error(`the GPU (${this.found.name}) failed: ${this.#fault}`);
  }

  createBuffer(bytes: number, usage: number = BufferUsage.STORAGE): GPUBuffer {
    return this.device.createBuffer({ size: bytes, usage: usage | BufferUsage.COPY_SRC | BufferUsage.COPY_DST });
  }

  upload(values: ArrayBufferView): GPUBuffer {
    const buffer = this.createBuffer(values.byteLength);
    const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
    // The slice is a copy, for Dawn does not take shared memory.
    for (let start = 0; start < bytes.length; start += TRANSFER_BYTES) {
      this.device.queue.writeBuffer(buffer, start, bytes.slice(start, start + TRANSFER_BYTES));
      this.device.queue.submit([]);
    }
    return buffer;
  }

  /** Fills `target` from the start of a buffer, once all submitted work is done. */
  async download(buffer: GPUBuffer, target: ArrayBufferView): Promise<void> {
    const bytes = new Uint8Array(target.buffer, target.byteOffset, target.byteLength);
    const usage = BufferUsage.MAP_READ | BufferUsage.COPY_DST;
    const staging = this.device.createBuffer({ size: Math.min(bytes.length, TRANSFER_BYTES), usage });
    for (let start = 0; start < bytes.length; start += TRANSFER_BYTES) {
      const length = Math.min(bytes.length - start, TRANSFER_BYTES);
      const encoder = this.device.createCommandEncoder();
      encoder.copyBufferToBuffer(buffer, start, staging, 0, length);
      this.device.queue.submit([encoder.finish()]);
      await staging.mapAsync(MAP_MODE_READ).catch((error: Error) => (this.#fault ??= error.message));
      await this.#check();
      bytes.set(new Uint8Array(staging.getMappedRange(), 0, length), start);
      staging.unmap();
    }
    staging.destroy();
  }

  /** A pipeline for each entry point, whose bind group holds just the bindings that it uses. */
  async compile<Entry extends string>(code: string, entryPoints: Entry[]): Promise<Record<Entry, GPUComputePipeline>> {
    const module = this.device.createShaderModule({ code });
    const pipelines = entryPoints.map((entryPoint) => [
      entryPoint,
      this.device.createComputePipeline({ layout: 'auto', compute: { module, entryPoint } }),
    ]);
    await this.#check();
    return Object.fromEntries(pipelines);
  }

  close(): void {
    this.device.destroy();
  }
}
