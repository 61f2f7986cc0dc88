import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';

/** Compiles an AssemblyScript entry file to a module that imports one shared memory of up to 4 GiB. */
export async function compileKernel(entry: string, output: string): Promise<void> {
  const { default: asc } = await import('assemblyscript/asc');
  const flags = [
    ['-O3', '--noAssert', '--debug'],
    ['--runtime', 'stub', '--use', 'abort='],
    // These warn of 64-bit addresses and of exporting vectors, neither of which a kernel uses.
    ['--disableWarning', '112', '--disableWarning', '201'],
    ['--enable', 'simd,threads'],
    ['--sharedMemory', '--importMemory', '--zeroFilledMemory', '--initialMemory', '1', '--maximumMemory', '65536'],
  ];
  const { error } = await asc.main([entry, '--outFile', output, ...flags.flat()], {
    stderr: process.stderr,
    // A decorator on a function is not TypeScript, so kernels write it as a comment that the linter can parse.
    readFile: (name, directory) =>
      readFile(resolve(directory, name), 'utf8').then(
        (text) => text.replaceAll(/^\/\/ @inline$/gm, '@inline'),
        () => null,
      ),
  });
  if (error) throw new Error(`${entry} did not compile: ${error.message}`);
}
