import { isUtf8 } from 'node:buffer';

function unicodeEncoding(bytes: Uint8Array): string {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return 'utf-16le';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0)) return 'utf-16be';
  return 'utf-8';
}

/** The text of a file in UTF-8 or UTF-16, with or without a byte-order mark; undefined in any other encoding. */
export function decodeUnicode(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(unicodeEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** A name or a line for a message: UTF-8, or else Latin-1, in which any bytes are text. */
export function decodeLabel(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

const UTF8_MARK = Buffer.from('\uFEFF');
/** Ctrl-Z, with which some Windows tools end a file. */
export const END_OF_FILE_MARK = 0x1a;
const FENCE_SEARCH_BYTES = 256;

/** Blanks the Markdown fence around text that was copied from a page, which keeps the line numbers. */
function withoutFence(text: Buffer): Buffer {
  const opening = /^\s*```[\w-]*[ \t]*(?=[\r\n])/.exec(text.toString('latin1', 0, FENCE_SEARCH_BYTES));
  const closing = /(?<=[\r\n])```\s*$/.exec(text.subarray(-FENCE_SEARCH_BYTES).toString('latin1'));
  if (!opening || !closing) return text;
  return Buffer.from(text.subarray(0, -closing[0].length)).fill(' ', opening[0].indexOf('`'), opening[0].length);
}

/**
 * A text file as bytes in which ASCII stands for itself, however it was saved. Numbers and keywords are ASCII,
 * so an unknown code page matters only to names.
 */
export function textBytes(bytes: Buffer): Buffer {
  const encoding = unicodeEncoding(bytes);
  let text = encoding === 'utf-8' ? bytes : Buffer.from(new TextDecoder(encoding).decode(bytes));
  while (UTF8_MARK.equals(text.subarray(0, UTF8_MARK.length))) text = text.subarray(UTF8_MARK.length);
  return withoutFence(text.at(-1) === END_OF_FILE_MARK ? text.subarray(0, -1) : text);
}

/** Whether the start of a file, from `textBytes`, is free of the control characters that binary data has. */
export function looksLikeText(text: Buffer): boolean {
  return !text.subarray(0, 4096).some((byte) => byte < 9 || (byte > 13 && byte < 26));
}

/** A piece of a user's file, short and printable, for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text);
}
