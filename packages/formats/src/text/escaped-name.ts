import { decodeLabel } from './decode.ts';

/** A name as one word of ASCII, with other bytes as `%20`, the way that legacy VTK writes them. */
export function escapeName(name: string): string {
  return Buffer.from(name || 'unnamed')
    .toString('latin1')
    .replaceAll(/[^!-~]|[%#",\\]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
}

export function unescapeName(word: string): string {
  return word.replaceAll(/(?:%[0-9a-f]{2})+/gi, (run) => decodeLabel(Buffer.from(run.replaceAll('%', ''), 'hex')));
}
