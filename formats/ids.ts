import { readDecimal } from './values.js';

/** As Python and Java write a whole number that they hold as a float: `101.0`, `1.2345678E7`. */
const floatForm = /^-?(?:\d+\.0+|\d\.\d+E\d\d?)$/;
const roundedForm = /^-?\d(?:[.,]\d+)?e\+\d{1,3}$/i;

/** What R, pandas, Python, Java and Excel write for nothing. */
export const nullWords: ReadonlySet<string> = new Set(['NA', 'NaN', 'None', 'null', '#N/A']);

export function isFloat(text: string): boolean {
  return floatForm.test(text);
}

/** `1.23457E+15`, whose last digits are lost. */
export function isRoundedId(text: string): boolean {
  return roundedForm.test(text);
}

/** The digits of an id that was written as a float, or undefined if a float can't have held them all. */
export function wholeNumberOf(text: string): string | undefined {
  const digits = text.includes('E') ? readDecimal(text) : text.slice(0, text.indexOf('.'));
  return Number.isSafeInteger(Number(digits)) ? digits : undefined;
}
