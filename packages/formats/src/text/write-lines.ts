import type { NumericArray } from '@isofront/geometry/arrays';

const CHUNK_CHARACTERS = 2 ** 16;

/** The shortest text that reads back as the same number, with C's spelling of those that are not finite. */
export function formatNumber(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? '-0' : String(value);
  return Number.isNaN(value) ? 'nan' : String(value).replace('Infinity', 'inf');
}

/** The `width` values of one row of `values`, parted by spaces. */
export function formatRow(values: NumericArray, row: number, width: number, length = width): string {
  let text = formatNumber(values[row * width]);
  for (let at = 1; at < length; at++) text += ` ${formatNumber(values[row * width + at])}`;
  return text;
}

/** `count` lines, in pieces that stay small however many there are. */
export function* writeLines(count: number, line: (index: number) => string): Iterable<Uint8Array> {
  let text = '';
  for (let index = 0; index < count; index++) {
    text += `${line(index)}\n`;
    if (text.length < CHUNK_CHARACTERS && index < count - 1) continue;
    yield Buffer.from(text);
    text = '';
  }
}

export function writeRows(values: NumericArray, width: number, prefix = ''): Iterable<Uint8Array> {
  return writeLines(values.length / width, (row) => prefix + formatRow(values, row, width));
}

export function headerLines(...lines: string[]): Uint8Array {
  return Buffer.from(lines.map((line) => `${line}\n`).join(''));
}
