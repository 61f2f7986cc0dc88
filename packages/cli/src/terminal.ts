/** Control characters but the line feed, and those that reverse the direction of text. */
const UNSAFE = /(?!\n)[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Spells out what a terminal would obey. JSON stays valid, since the spelling is JSON's own. */
export function printable(text: string): string {
  return text.replaceAll(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

export function printNotice(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

/** Indented rows of a label and a text, with the texts aligned. */
export function formatRows(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, text]) => `  ${label.padEnd(width)}  ${text}`.trimEnd()).join('\n');
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Keeps a user's text from passing for more lines of the output. */
export function oneLine(text: string): string {
  return text.replaceAll('\n', '\\n');
}

/** Aligned columns under their headings. */
export function formatTable(headings: string[], rows: string[][]): string {
  const lines = [headings, ...rows].map((row) => row.map(oneLine));
  const widths = headings.map((_, column) => lines.reduce((width, row) => Math.max(width, row[column].length), 0));
  return lines
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}
