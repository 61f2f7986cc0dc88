import { readFileSync } from 'node:fs';
import { packagePath } from '../package-path.ts';

/** Whether this Node and processor accept the kernels, which need 128-bit SIMD and atomics. */
export function supportsSimd(): boolean {
  return WebAssembly.validate(readFileSync(packagePath('dist', 'kernels', 'eikonal-grid.wasm')));
}
