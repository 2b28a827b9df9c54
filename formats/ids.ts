import { readDecimal } from './values.js';

/** As Python and Java write a whole number that they hold as a float: `101.0`, `1.2345678E7`. */
const floatForm = /^-?(?:\d+\.0+|\d\.\d+E\d\d?)$/;
const roundedForm = /^-?\d(?:[.,]\d+)?e\+\d{1,3}$/i;

/** What R, pandas, Python, Java and Excel write for nothing. */
export const nullWords: ReadonlySet<string> = new Set(['NA', 'NaN', 'None', 'null', '#N/A']);

/** Other words for nothing, which are too plausible as ids to be blanked. */
export const doubtfulWords: ReadonlySet<string> = new Set(['nan', 'NULL', 'N/A', '<NA>', 'undefined']);

/** What a workbook stores for a formula that failed, in whatever language it is shown. */
const errorCell = /^#(?:N\/A|NAME\?|(?:REF|VALUE|DIV\/0|NUM|NULL|SPILL|CALC|FIELD|ERROR)!)$/;
/** The same as any language shows them: `#BEZUG!`, `#¡VALOR!`, `#NV`, and LibreOffice's `Err:502`. */
const errorText =
  /^(?:#[¡¿]?\p{Lu}[\p{Lu}/0_.]+[!?]|#(?:N\/[ABD]|N\.D\.?|NV|Н\/Д)|(?:Err|Erro|Errore|Fehler|Fout) ?:[57]\d\d)$/u;

export const isErrorCell = (text: string): boolean => errorCell.test(text);
export const isErrorText = (text: string): boolean => errorText.test(text);

const longestWord = 9;

/** One look that nearly every id passes: it is printable ASCII, none of those words, no error and no float. */
export function isPlainId(text: string): boolean {
  let hasDigit = false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= 48 && code < 58) hasDigit = true;
    // The colon of `Err:502`.
    else if (code < 48 ? code !== 45 : code > 126 || (code === 58 && at === text.length - 4)) return false;
  }
  return hasDigit || text.length > longestWord;
}

export function isPlainCountry(text: string): boolean {
  const first = text.charCodeAt(0);
  const last = text.charCodeAt(text.length - 1);
  return text.length <= 2 && first > 64 && first < 91 && last > 64 && last < 91;
}

/** The items of `["A1","A2"]`, `['A1' 'A2']`, `[A1, A2]` or `{A1,A2}`, as tools write a list in a cell. */
export function bracketedItems(text: string): string[] | undefined {
  if (!/^(?:\[.*\]|\{.*\})$/s.test(text)) return undefined;
  const items = text.slice(1, -1).matchAll(/\s*(?:"([^"]*)"|'([^']*)'|([^,]+))/g);
  return Array.from(items, ([, double, single, bare]) => double ?? single ?? bare!);
}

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
