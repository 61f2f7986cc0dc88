import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Scanner } from './scanner.ts';

const scan = (text: string) => new Scanner({ name: 'file' }, Buffer.from(text));

test("any decimal rounds as the engine's own parser rounds it", () => {
  const digits = (minLength: number) =>
    fc.string({ unit: fc.constantFrom(...'0123456789'.split('')), minLength, maxLength: 22, size: 'max' });
  const exponent = fc.option(fc.oneof(fc.integer({ min: -30, max: 30 }), fc.integer({ min: -340, max: 320 })));
  const spelt = fc
    .tuple(fc.constantFrom('', '-', '+'), digits(0), digits(1), exponent)
    .map(([sign, whole, part, power]) => `${sign}${whole}.${part}${power === null ? '' : `e${power}`}`);
  const printed = fc
    .double({ noNaN: true, min: -1e6, max: 1e6 })
    .chain((value) => fc.constantFrom(String(value), value.toFixed(6), value.toExponential(16)));
  const property = fc.property(fc.oneof(spelt, printed), (text) => Object.is(scan(text).number(), Number(text)));
  fc.assert(property, { seed: 1, numRuns: 20_000 });
});

test.for([
  ['9007199254740993', 2 ** 53],
  ['9007199254740993.0000001', 2 ** 53 + 2],
  ['4.9e-324', Number.MIN_VALUE],
  ['1.0D+00', 1],
  ['-.12345678901234567890d3', -123.45678901234568],
  ['0.1234-100', 0.1234e-100],
  ['5.', 5],
  ['-0', -0],
  ['1,5e1', 15],
  ['-Inf', -Infinity],
  ['2.5# comment', 2.5],
] as const)('%s is %d', ([text, value]) => {
  expect(scan(text).number()).toBe(value);
});

test.for(['', '.', '-', 'e5', '1e', '1e+', '1.2.3', '0x10', '1_000', '1,2,3', '12abc', '--1', '-1.#IND00', '1.#INF'])(
  '%j is not a number',
  (text) => {
    expect(() => scan(text).number()).toThrow('file: line 1: expected a number');
  },
);
