import type { NumericArray } from '@isofront/geometry/arrays';
import { type DtypeName, unpackBits } from '../arrays/dtype.ts';
import { quote } from '../text/decode.ts';
import type { Scanner } from '../text/scanner.ts';
import { BinaryValues, TextValues, type ValueReader } from '../value-reader.ts';

export type LegacyType = DtypeName | 'string';

/** The names of each type. We write the first. `vtkIdType` is stored in 32 bits. */
export const LEGACY_TYPES: Partial<Record<DtypeName, string[]>> = {
  bool: ['bit'],
  int8: ['char', 'signed_char', 'vtktypeint8'],
  uint8: ['unsigned_char', 'vtktypeuint8'],
  int16: ['short', 'vtktypeint16'],
  uint16: ['unsigned_short', 'vtktypeuint16'],
  int32: ['int', 'vtkidtype', 'vtktypeint32'],
  uint32: ['unsigned_int', 'vtktypeuint32'],
  int64: ['long', 'vtktypeint64'],
  uint64: ['unsigned_long', 'vtktypeuint64'],
  float32: ['float', 'vtktypefloat32'],
  float64: ['double', 'vtktypefloat64'],
};

/** The arrays of a legacy VTK file, each of which follows a heading in text. */
export class LegacyValues {
  readonly isText: boolean;
  readonly #scanner: Scanner;
  readonly #values: ValueReader;

  constructor(scanner: Scanner, isText: boolean) {
    this.isText = isText;
    this.#scanner = scanner;
    this.#values = isText ? new TextValues(scanner) : new BinaryValues(scanner, { bigEndian: true });
  }

  type(): LegacyType {
    const word = this.#scanner.word().toLowerCase();
    if (word === 'string' || word === 'utf8_string') return 'string';
    const entry = Object.entries(LEGACY_TYPES).find(([, names]) => names.includes(word));
    if (!entry) throw this.#scanner.error(`${quote(word)} is not a VTK type that can be read`);
    return entry[0] as DtypeName;
  }

  /** The values that follow a heading, and the metadata after them. */
  array(type: LegacyType, count: number, components = 1): NumericArray {
    const values = this.#values;
    if (type === 'string') throw this.#scanner.error('expected numbers, but found strings');
    if (values instanceof BinaryValues) this.#scanner.endLine();
    const isPacked = type === 'bool' && values instanceof BinaryValues;
    const total = count * components;
    const array = isPacked ? unpackBits(values.array('uint8', Math.ceil(total / 8)), total) : values.array(type, total);
    this.#skipMetadata(components);
    return array;
  }

  #skipMetadata(components: number): void {
    const scanner = this.#scanner;
    if (!scanner.skipSpace() || !scanner.accept('metadata')) return;
    scanner.skipLine();
    for (let line = scanner.line().trim(); line; line = scanner.line().trim()) {
      // A component without a name has an empty line, which does not end the metadata.
      for (
        let at = 0;
        /^component_names/i.test(line) && at < components && scanner.position < scanner.bytes.length;
        at++
      )
        scanner.skipLine();
    }
  }

  skipStrings(count: number): void {
    const values = this.#values;
    this.#scanner.endLine();
    for (let left = this.#scanner.checkCount(count, 'strings', 1); left > 0; left--) {
      if (values instanceof BinaryValues) {
        // The top two bits say whether the length takes 8, 4, 2 or 1 bytes.
        const first = values.next('uint8');
        let length = first & 63;
        for (let more = (8 >> (first >> 6)) - 1; more > 0; more--) length = 256 * length + values.next('uint8');
        values.take(length);
      } else {
        this.#scanner.skipLine();
      }
    }
    this.#skipMetadata(1);
  }
}
