import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { badInput, type InputError } from '@isofront/geometry/input-error';

/** A file to read, wherever it is kept. Readers take ranges, so a header costs nothing like the whole file. */
export interface ByteSource {
  /** For messages and its suffix; never a path to open. */
  name: string;
  bytes: number;
  /** The bytes from `start` up to, not including, `end`. */
  stream(start: number, end: number): AsyncIterable<Uint8Array>;
}

/** A file's contents in pieces, so that a large array is written without a copy. */
export type ByteChunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

const READ_CHUNK_BYTES = 2 ** 20;

export async function fileSource(path: string, name = basename(path)): Promise<ByteSource> {
  const info = await stat(path).catch((error: NodeJS.ErrnoException) => {
    throw badInput('', `cannot read ${path}: ${error.code === 'ENOENT' ? 'no such file' : error.message}`);
  });
  if (!info.isFile()) throw badInput('', `cannot read ${path}: it is not a regular file`);
  return {
    name,
    bytes: info.size,
    async *stream(start, end) {
      if (end > start) yield* createReadStream(path, { start, end: end - 1, highWaterMark: READ_CHUNK_BYTES });
    },
  };
}

export function memorySource(name: string, contents: Uint8Array): ByteSource {
  return {
    name,
    bytes: contents.length,
    async *stream(start, end) {
      yield contents.subarray(start, end);
    },
  };
}

export async function collect(chunks: ByteChunks): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  return Buffer.concat(parts);
}

/** The first `length` bytes, or all of a shorter file. */
export function readHead(source: ByteSource, length: number): Promise<Buffer> {
  return collect(source.stream(0, Math.min(length, source.bytes)));
}

export function badFile(source: Pick<ByteSource, 'name'>, cause: string): InputError {
  return badInput('', `${source.name}: ${cause}`);
}
