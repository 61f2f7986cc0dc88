import { inspect } from 'node:util';
import { badFile } from '@isofront/formats/byte-source';
import { decodeUnicode, looksLikeText, quote, textBytes } from '@isofront/formats/text/decode';
import type { ScalarTag } from 'yaml';

/** Prints all of a value, even one that YAML's aliases have made circular. */
const WHOLE = { depth: null, maxArrayLength: null, maxStringLength: null };

/** Only a spec that someone typed has comments in another code page, and the search for them is slow. */
const MAX_CODE_PAGE_BYTES = 2 ** 16;
const MAX_MESSAGE_LENGTH = 200;

const FORTRAN_NUMBER: ScalarTag = {
  tag: 'tag:yaml.org,2002:float',
  default: true,
  test: /^[-+]?(\d+\.\d*|\.\d+)[dD][-+]?\d+$/,
  resolve: (text) => Number(text.replace(/d/i, 'e')),
};

/** Where the string that opens at `start` closes. */
function stringEnd(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== text[start]) at += text[at] === '\\' ? 2 : 1;
  return at + 1;
}

function repeatedKey(name: string, line: number, key: string): Error {
  return badFile({ name }, `line ${line}: ${quote(key)} is given twice`);
}

/** JSON.parse would keep the last of two equal keys in silence. */
function checkKeysDiffer(name: string, json: string): void {
  const objects: Set<string>[] = [];
  const marks = /["{}:]/g;
  let [start, end] = [0, 0];
  for (let mark = marks.exec(json); mark; mark = marks.exec(json)) {
    if (mark[0] === '{') objects.push(new Set());
    else if (mark[0] === '}') objects.pop();
    else if (mark[0] === '"') [start, end] = [mark.index, (marks.lastIndex = stringEnd(json, mark.index))];
    else {
      const [keys, key] = [objects.at(-1)!, JSON.parse(json.slice(start, end)) as string];
      if (keys.has(key)) throw repeatedKey(name, json.slice(0, start).split('\n').length, key);
      keys.add(key);
    }
  }
}

/** Blanks the `//` and block comments that editors allow in JSON, keeping the line numbers. */
function withoutJsonComments(text: string): string {
  if (!/^\s*[{/]/.test(text)) return text;
  const marks = /"|(?<=^|[\s,{[])'|(?<!\w:)\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|(?<=^|\s)#.*/g;
  let [plain, copied] = ['', 0];
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    if (mark[0].startsWith('/')) {
      plain += text.slice(copied, mark.index) + mark[0].replaceAll(/./g, ' ');
      copied = marks.lastIndex;
    } else if (!mark[0].startsWith('#')) {
      marks.lastIndex = stringEnd(text, mark.index);
    }
  }
  return plain + text.slice(copied);
}

/** YAML reads JSON too, and its errors give a line and a column. */
async function parseLeniently(name: string, text: string): Promise<unknown> {
  const { isScalar, LineCounter, parseDocument, visit } = await import('yaml');
  // Text from a web page has no-break spaces for its indentation and after its punctuation.
  const spaced = text.replaceAll(
    /(^|[-:,{[])([ \u00A0]+)/gm,
    (_, mark: string, gap: string) => mark + ' '.repeat(gap.length),
  );
  const lineCounter = new LineCounter();
  const invalid = (cause: string): Error => badFile({ name }, `is not valid JSON or YAML: ${cause}`);
  // The library's own check of keys and its quoting of errors take time that grows with the square of the size.
  const options = { logLevel: 'error', uniqueKeys: false, prettyErrors: false } as const;
  const document = parseDocument(withoutJsonComments(spaced), {
    ...options,
    lineCounter,
    customTags: [FORTRAN_NUMBER],
  });
  const [fault] = document.errors;
  if (fault) {
    const { line, col } = lineCounter.linePos(fault.pos[0]);
    throw invalid(`${fault.message.slice(0, MAX_MESSAGE_LENGTH)} at line ${line}, column ${col}`);
  }
  visit(document, {
    Map(_, { items }) {
      const keys = new Set<string>();
      for (const key of items.map((pair) => pair.key).filter(isScalar)) {
        if (keys.has(String(key.value)))
          throw repeatedKey(name, lineCounter.linePos(key.range![0]).line, String(key.value));
        keys.add(String(key.value));
      }
    },
  });
  try {
    return document.toJS();
  } catch (error) {
    throw invalid((error as Error).message);
  }
}

/** Reads a spec file, JSON or YAML, in UTF-8 or UTF-16. The result is not yet checked. */
export async function readSpecText(name: string, bytes: Uint8Array): Promise<unknown> {
  const encoded = textBytes(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  const text = encoded.toString().replaceAll(/\r\n?/g, '\n');
  const wrongEncoding = 'is not UTF-8 or UTF-16 text; save it as UTF-8';
  const isUnicode = decodeUnicode(bytes) !== undefined;
  if (!looksLikeText(encoded) || (!isUnicode && bytes.length > MAX_CODE_PAGE_BYTES))
    throw badFile({ name }, wrongEncoding);
  if (text.trim() === '') throw badFile({ name }, 'is empty');
  let spec: unknown;
  try {
    spec = JSON.parse(text);
  } catch {
    // It may still be YAML, or JSON with comments.
  }
  if (spec !== undefined) checkKeysDiffer(name, text);
  else {
    // Some code pages have ASCII's backslash and brackets inside their characters.
    spec = await parseLeniently(name, text).catch((error: unknown) => {
      throw isUnicode ? error : badFile({ name }, wrongEncoding);
    });
  }
  // Another code page does no harm in a comment, but in a value it cannot be told which one it is.
  if (!isUnicode && inspect(spec, WHOLE).includes('\uFFFD')) throw badFile({ name }, wrongEncoding);
  return spec;
}
