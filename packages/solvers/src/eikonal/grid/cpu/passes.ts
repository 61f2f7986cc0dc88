import type { Kernel } from '@isofront/compute/cpu/kernel';
import type { RunContext } from '@isofront/compute/run-context';
import type { RealArray } from '@isofront/geometry/arrays';

const TALLY_LENGTH = 8;

export interface Survey {
  leastPositive: number;
  greatestFinite: number;
  /** How many values are negative, infinite or NaN. */
  irregular: number;
}

async function runPass(kernel: Kernel, name: string, values: RealArray, run: RunContext): Promise<number[][]> {
  const tallies = kernel.allocate(Float64Array, run.threads * TALLY_LENGTH);
  const starts = Array.from({ length: run.threads }, (_, thread) => thread * TALLY_LENGTH);
  for (const start of starts) tallies[start] = Infinity;
  const pass = kernel.copyIn(Uint32Array, [
    0,
    values.length,
    Number(values instanceof Float64Array),
    tallies.byteOffset,
  ]);
  await kernel.parallel(name, [pass.byteOffset, values.byteOffset], run, () => pass[0] / values.length);
  return [0, 1, 2].map((field) => starts.map((start) => tallies[start + field]));
}

/** @param values an array in the kernel's memory */
export async function survey(kernel: Kernel, values: RealArray, run: RunContext): Promise<Survey> {
  const [least, most, counts] = await runPass(kernel, 'surveyValues', values, run);
  return {
    leastPositive: Math.min(...least),
    greatestFinite: Math.max(...most),
    irregular: counts.reduce((a, b) => a + b),
  };
}

export async function fillUnreached(kernel: Kernel, times: RealArray, run: RunContext): Promise<void> {
  await runPass(kernel, 'fillUnreached', times, run);
}
