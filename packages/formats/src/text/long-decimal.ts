/** The powers of ten that a double holds exactly. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

const ZERO = '0'.charCodeAt(0);
const SPLITTER = 2 ** 27 + 1;
/** Far more than the relative error of the correction below, which is a few parts in 2^53. */
const MARGIN = 2 ** -40;

/** What rounding took from `a * b`, exactly (Dekker 1971). */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/**
 * The digits from `start` up to `end`, whose point is ignored, over 10^places, correctly rounded. This is for the
 * 16 to 19 digits in which programs print doubles. NaN for more digits or places, or too near a tie to be sure.
 */
export function divideDigits(bytes: Uint8Array, start: number, end: number, places: number): number {
  if (places < 0 || places >= POWERS_OF_TEN.length) return Number.NaN;
  let high = 0;
  let low = 0;
  let lowDigits = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0) continue;
    if (high < 1e14) {
      high = 10 * high + digit;
    } else {
      low = 10 * low + digit;
      lowDigits++;
    }
  }
  if (lowDigits > 4) return Number.NaN;
  // The digits are exactly `leading + trailing`, and the remainder of a rounded division is exact too.
  const leading = high * POWERS_OF_TEN[lowDigits];
  const trailing = productError(high, POWERS_OF_TEN[lowDigits]) + low;
  const divisor = POWERS_OF_TEN[places];
  const quotient = leading / divisor;
  const correction = (leading - quotient * divisor - productError(quotient, divisor) + trailing) / divisor;
  const value = quotient + correction * (1 - MARGIN);
  return value === quotient + correction * (1 + MARGIN) ? value : Number.NaN;
}
