/** A number as it was spelt. */
export interface Spelling {
  value: number;
  /** The decimal mark that the spelling implies. */
  mark?: '.' | ',';
  /** As `1,234`, whose comma may be a decimal mark or may group thousands. */
  isAmbiguous?: boolean;
}

const PLAIN = /^[+-]?(\d+([.,]\d*)?|[.,]\d+)([ed][+-]?\d+)?$/i;
/** Fortran leaves out the letter before an exponent of three digits. */
const LETTERLESS_EXPONENT = /^([+-]?\d*\.\d+)([+-]\d{3})$/;
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?$/;
const MAX_CHARACTERS = 1100;

/** Reads every spelling that `Scanner` leaves alone. Undefined if the text is not a number. */
export function parseNumberText(original: string): Spelling | undefined {
  if (original.length > MAX_CHARACTERS) return undefined;
  const text = original
    .replaceAll(/[\uFF0B-\uFF19]/g, (fullWidth) => fullWidth.normalize('NFKC'))
    .replaceAll(/[\u2212\u2013]/g, '-')
    .replace(LETTERLESS_EXPONENT, '$1e$2');
  if (PLAIN.test(text)) {
    const mark = /[.,]/.exec(text)?.[0] as Spelling['mark'];
    const value = Number(text.replace(',', '.').replace(/d/i, 'e'));
    return { value, mark, isAmbiguous: mark === ',' && GROUPED.test(text) };
  }
  if (/^[+-]?nan(\(ind\))?$/i.test(text)) return { value: Number.NaN };
  if (/^[+-]?(inf|infinity|∞)$/i.test(text)) return { value: text.startsWith('-') ? -Infinity : Infinity };

  // An ordinary space parts two numbers; only a no-break or thin one groups digits.
  const spaced = text.replaceAll(/[\u00A0\u2009\u202F]/g, ' ');
  const groups = text.includes(' ') ? null : GROUPED.exec(spaced);
  if (!groups) return undefined;
  const mark = (groups[2] ?? { '.': ',', ',': '.' }[groups[1]]) as Spelling['mark'];
  return { value: Number(spaced.replaceAll(groups[1], '').replace(',', '.')), mark };
}

export function isNumberText(text: string): boolean {
  return parseNumberText(text) !== undefined;
}
