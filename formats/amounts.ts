import type { DecimalMark } from './contract.js';
import { isCurrencySign } from './currency-signs.js';
import { isWorkbook, type Layout } from './layout.js';
import { readDecimal } from './values.js';

/** An amount of money as someone typed it. */
export interface TypedAmount {
  /** Its exact value under each decimal mark that it can have. `18.250` has two values. */
  readonly values: Readonly<Record<DecimalMark, string | undefined>>;
  /** The currency signs and codes around it. */
  readonly signs: readonly string[];
}

/** Starts an amount that a workbook holds as text, as it does in a spreadsheet's formula bar. */
export const textMark = "'";

/** The point of `Rs.50` belongs to the sign. */
const amountParts = /^'?(\D*?)((?:(?<!\p{L})[.,])?\d(?:[\d.,'’\s]*\d)?\.?(?:[eE][+-]?\d+)?)(\D*)$/u;
/** In thousands, or in lakhs as in India. */
const grouped = /^[1-9](?:\d{0,2}([.,'’\s])(?:\d{3}\1)*|\d?,(?:\d\d,)+)\d{3}$/;
const longestAmount = 120;

export function parseAmount(text: string): TypedAmount | undefined {
  // `100,-` has no cents, and is not negative.
  const parts = text.length > longestAmount ? null : amountParts.exec(text.replace(/(?<=\d[.,])[-–]+(?!\d)/, '0'));
  const [, before = '', number = '', after = ''] = parts ?? [];
  const signs = `${before} ${after}`.split(/[-+−()\s]+/).filter(Boolean);
  const polarity = `${before}0${after}`.replace(/[^-+−()0]/g, '');
  const minus = /^(?:[-−]0|0[-−]|\(0\))$/.test(polarity) ? '-' : '';
  if (!parts || !signs.every(isCurrencySign) || !(minus || /^\+?0$/.test(polarity))) return undefined;
  const valueWith = (mark: DecimalMark): string | undefined => {
    const [whole = '', ...fraction] = number.replace(/\s/g, ' ').split(mark);
    const digits = grouped.test(whole) ? whole.replace(/\D/g, '') : whole;
    return digits.includes('.') ? undefined : readDecimal(minus + [digits, ...fraction].join('.'));
  };
  const values = { '.': valueWith('.'), ',': valueWith(',') };
  return (values['.'] ?? values[',']) === undefined ? undefined : { values, signs };
}

const isNumberCell = (text: string, layout: Layout): boolean => isWorkbook(layout) && !text.startsWith(textMark);

/** The decimal mark that an amount proves its file to have. */
export function markShownBy(text: string, layout: Layout): DecimalMark | undefined {
  const values = isNumberCell(text, layout) ? undefined : parseAmount(text)?.values;
  if (!values || (values['.'] && values[','])) return undefined;
  return values['.'] ? '.' : ',';
}

/**
 * The decimal mark of an amount that has two values, if anything settles it. `decimals` are its currency's.
 * `isHabit` says that only the habit of the file's format speaks for it.
 */
export function settledMark(
  text: string,
  { layout, setting, decimals }: { layout: Layout; setting: DecimalMark | undefined; decimals: number },
): { mark: DecimalMark | undefined; isHabit?: boolean } {
  if (isNumberCell(text, layout)) return { mark: '.' };
  const { syntax, convertedFrom, decimalMark: shown } = layout;
  const mark = setting ?? shown;
  const isByHand = isWorkbook(layout) || (syntax.format === 'csv' && syntax.separator !== ',' && !convertedFrom);
  if (isByHand) return { mark };
  if (text.includes(',')) return { mark: mark ?? (decimals < 3 ? '.' : undefined) };
  // Programs write a decimal point whatever the setting says of people's files.
  return shown === ',' ? { mark } : { mark: '.', isHabit: setting !== '.' };
}

/** The exact value of `60`, `60 %` or `33,333`. No percentage has thousands, so either mark is decimal. */
export function readPercent(text: string): string | undefined {
  return readDecimal(text.replace(/^%\s*|\s*%$/, '').replace(',', '.'));
}
