import { badFile } from '@isofront/formats/byte-source';
import { decodeUnicode } from '@isofront/formats/text/decode';

/** Reads a spec file, JSON or YAML, in UTF-8 or UTF-16. The result is not yet checked. */
export async function readSpecText(name: string, bytes: Uint8Array): Promise<unknown> {
  const text = decodeUnicode(bytes);
  if (text === undefined) throw badFile({ name }, 'is not UTF-8 or UTF-16 text; save it as UTF-8');
  if (text.trim() === '') throw badFile({ name }, 'is empty');
  try {
    return JSON.parse(text);
  } catch {
    // YAML reads JSON too, and its errors give a line and a column.
  }
  const { parse } = await import('yaml');
  try {
    return parse(text.replaceAll(/\r\n?/g, '\n'), { logLevel: 'error' });
  } catch (error) {
    throw badFile({ name }, `is not valid JSON or YAML: ${(error as Error).message.split('\n')[0].replace(/:$/, '')}`);
  }
}
