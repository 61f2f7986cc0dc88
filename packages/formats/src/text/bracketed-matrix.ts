import { badFile } from '../byte-source.ts';
import { GrowingArray } from '../growing-array.ts';
import { quote } from './decode.ts';
import { parseNumberText } from './number-text.ts';
import type { Scanner } from './scanner.ts';

export interface Matrix {
  rows: number;
  columns: number;
  /** Row by row. */
  values: Float64Array;
}

const OPENING = /^(?:\s|[#%][^\r\n]*[\r\n])*(?:[A-Za-z_]\w*\s*=\s*)?(?=\[[\s[(]*(?:[-+.\d#%]|nan\b|inf\b))/i;
const MAX_SPARSE_VALUES = 2 ** 25;
const CLOSERS: Record<string, string> = { '[': ']', '(': ')' };

/** Moves to the opening bracket, if the file is a bracketed matrix. */
export function findBracketedMatrix(scanner: Scanner): boolean {
  const opening = OPENING.exec(scanner.bytes.toString('latin1', 0, 2 ** 14));
  if (opening) scanner.position = opening[0].length;
  return opening !== null;
}

function expandSparse(scanner: Scanner, { rows: entries, columns: width, values: triples }: Matrix): Matrix {
  const advice = 'an entry of a sparse matrix is (row column value), counted from 0';
  if (width !== 3) throw badFile(scanner.source, `has ${width} numbers in each entry; ${advice}`);
  const size = [0, 0];
  for (const [at, index] of triples.entries()) {
    if (at % 3 === 2) continue;
    if (!Number.isInteger(index) || index < 0) {
      throw badFile(scanner.source, `entry ${Math.floor(at / 3) + 1} has the index ${index}; ${advice}`);
    }
    size[at % 3] = Math.max(size[at % 3], index + 1);
  }
  const [rows, columns] = size;
  if (rows * columns > MAX_SPARSE_VALUES) {
    const cause = `is a ${rows}x${columns} sparse matrix, and the limit is ${MAX_SPARSE_VALUES} values`;
    throw badFile(scanner.source, cause, 'too_large');
  }
  const values = new Float64Array(rows * columns);
  const isSet = new Uint8Array(rows * columns);
  for (let entry = 0; entry < entries; entry++) {
    const [row, column, value] = triples.subarray(3 * entry, 3 * entry + 3);
    if (isSet[row * columns + column]++) throw badFile(scanner.source, `gives the entry (${row} ${column}) twice`);
    values[row * columns + column] = value;
  }
  return { rows, columns, values };
}

/** `[1 2; 3 4]`, `[[1, 2], [3, 4]]`, `[(1, 2), (3, 4)]`, or the sparse `[ (i j v) ... ]`, which has no commas. */
export function readBracketedMatrix(scanner: Scanner): Matrix {
  const values = new GrowingArray(Float64Array);
  const open: string[] = [];
  let [rows, columns, lineStart] = [0, 0, 0];
  let [hasCommas, hasParentheses, previous] = [false, false, ''];
  const endRow = (): void => {
    const width = values.length - rows * columns;
    if (width === 0) return;
    if (rows > 0 && width !== columns) {
      throw scanner.error(`row ${rows + 1} has ${width} values, but those before it have ${columns}`, lineStart);
    }
    [rows, columns] = [rows + 1, width];
  };

  while (scanner.position < scanner.bytes.length) {
    lineStart = scanner.position;
    for (const [token] of scanner.line().matchAll(/[#%].*|[[\]();,]|[^\s[\]();,#%]+/g)) {
      if (/^[#%]/.test(token)) break;
      if (token === '[' || token === '(') {
        if (open.push(token) > 2) throw scanner.error('a matrix has at most two levels of brackets', lineStart);
        hasParentheses ||= token === '(';
        endRow();
      } else if (token === ']' || token === ')') {
        if (CLOSERS[open.pop() ?? ''] !== token) throw scanner.error(`"${token}" closes no bracket`, lineStart);
        endRow();
      } else if (token === ';') {
        endRow();
      } else if (token === ',') {
        if (previous === ',') throw scanner.error('a value is missing between two commas', lineStart);
        hasCommas = true;
      } else {
        const spelling = open.length > 0 ? parseNumberText(token) : undefined;
        if (!spelling) throw scanner.error(`${quote(token)} is not a number inside the brackets`, lineStart);
        values.push(spelling.value);
      }
      previous = token;
    }
    if (open.length === 1) endRow();
  }
  if (open.length > 0) throw scanner.error(`the file ends before "${CLOSERS[open[0]]}"`);
  if (rows === 0) throw badFile(scanner.source, 'holds no numbers');
  const matrix = { rows, columns, values: values.finish() };
  return hasParentheses && !hasCommas ? expandSparse(scanner, matrix) : matrix;
}
