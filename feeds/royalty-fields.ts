import { parseAmount, readPercent, settledMark } from '../formats/amounts.js';
import { currencyDigits } from '../formats/currencies.js';
import { currenciesOf } from '../formats/currency-signs.js';
import { holdsIban } from '../formats/iban.js';
import { readDecimal } from '../formats/values.js';
import type { Fields } from './fields.js';

/** Makes a value of a field's text, or says what is wrong with it. */
type Parse = (text: string) => Parsed;
type Parsed = string | { cause: string };

/** Gets what no one can be paid. */
export const unclaimed = 'UNCLAIMED';

export const shareDecimals = 15;
export const rateDecimals = 10;
/** So that any sum of minor units fits 64 bits. */
const mostDigits = 16;

/** A reader like those of `Fields`, for a kind of value that only the royalty lookups have. */
export function checked(fields: Fields, name: string, parse: Parse, presence?: 'required'): () => string | null {
  return fields.text(name, presence, (text) => {
    const value = parse(text);
    if (typeof value === 'string') return value;
    return fields.reject(`invalid_${name}`, `${name} "${text.slice(0, 60)}": ${value.cause}`);
  });
}

/** A spreadsheet turns a month into its first day. */
export const asMonth: Parse = (text) => {
  const [, year, month] =
    /^((?:19|20)\d\d)[-/]?(0[1-9]|1[0-2])(?:[-/]01(?:[ T]00:00(?::00(?:\.0+)?)?Z?)?)?$/.exec(text) ?? [];
  return year ? `${year}-${month}` : { cause: 'not a month such as 2026-03' };
};

export const asCurrency: Parse = (text) =>
  currencyDigits(text.toUpperCase()) === undefined ? { cause: 'not an ISO 4217 code such as EUR' } : text.toUpperCase();

/** A percentage as plain decimal text. Decimals past the last that is kept are a float's, as in 3.3333333333333335. */
export const asShare: Parse = (text) => {
  const share = readPercent(text);
  if (share === undefined) return { cause: 'not a percentage such as 12.5' };
  if (share.startsWith('-')) return { cause: 'negative' };
  const [whole, fraction = ''] = share.split('.');
  return Number(whole) > 100
    ? { cause: 'over 100' }
    : (readDecimal(`${whole}.${fraction.slice(0, shareDecimals)}`) as string);
};

/** The exact value of a field's money as people type it, which may be negative. Without a currency, any sign fits. */
export function typedAmount(fields: Fields, name: string, text: string, currency?: string): Parsed {
  const { values, signs = [] } = parseAmount(text) ?? {};
  if (!values) return { cause: 'not an amount such as 1234.56' };
  const stranger = signs.find((sign) => currency && !currenciesOf(sign).includes(currency));
  if (stranger) return { cause: `${stranger} is not a sign of ${currency}` };
  const [byPoint = values[','] as string, byComma = byPoint] = [values['.'], values[',']];
  if (byPoint === byComma) return byPoint;
  const decimals = currencyDigits(currency ?? '') ?? 2;
  const { mark, isHabit } = settledMark(text, { layout: fields.layout, setting: fields.options.decimalMark, decimals });
  if (!mark) return { cause: `could be ${byPoint} or ${byComma}; set input.decimalMark to "." or ","` };
  // One with too many decimals is rejected, and needs no warning.
  if (isHabit && decimals < 3 && (byPoint.split('.')[1] ?? '').length <= decimals)
    fields.warn(name, text, 'has more decimals than its currency; its point was read as decimal, and not as thousands');
  return mark === '.' ? byPoint : byComma;
}

/** The same with exactly its currency's decimals, and never negative. */
export function asMoney(fields: Fields, name: string, text: string, currency: string): Parsed {
  const value = typedAmount(fields, name, text, currency);
  if (typeof value !== 'string') return value;
  if (value.startsWith('-')) return { cause: 'negative' };
  const decimals = currencyDigits(currency) as number;
  const [whole = '', fraction = ''] = value.split('.');
  if (fraction.length > decimals) return { cause: `more decimals than the ${decimals} of ${currency}` };
  if (whole.length + decimals > mostDigits) return { cause: `more than ${mostDigits} digits` };
  return decimals === 0 ? whole : `${whole}.${fraction.padEnd(decimals, '0')}`;
}

/** An amount for each play or subscriber, which may be a small part of a minor unit. */
export function asRate(fields: Fields, name: string, text: string, currency?: string): Parsed {
  const value = typedAmount(fields, name, text, currency);
  if (typeof value !== 'string') return value;
  if (value.startsWith('-')) return { cause: 'negative' };
  const [whole = '', fraction = ''] = value.split('.');
  if (fraction.length > rateDecimals) return { cause: `more than ${rateDecimals} decimals` };
  return whole.length > 6 ? { cause: 'a million or more' } : value;
}

/** Of people, so a mark before three digits can only part thousands. */
export const asCount: Parse = (text) =>
  /^(?:\d{1,12}|\d{1,3}(?:[.,'’\s]\d{3}){1,3})$/.test(text.replace(/\.00?$/, ''))
    ? text.replace(/\.00?$|\D/g, '')
    : { cause: 'not a whole number' };

export const withoutIban: Parse = (text) =>
  holdsIban(text) ? { cause: 'holds an IBAN, so the columns may have slipped' } : text;

/** Reads the `payee_id` of someone who can be paid. */
export function payeeReader(fields: Fields): () => string | null {
  const read = fields.id('payee_id', 'required');
  return () => {
    const id = read();
    if (id === unclaimed) return fields.reject('invalid_payee_id', `payee_id ${unclaimed} is held money, and no payee`);
    return id && holdsIban(id) ? fields.reject('invalid_payee_id', 'payee_id is an IBAN') : id;
  };
}

/** Reads the `territory` and `tier` that name a pool. A bad one must not pass for a blank, which is another pool. */
export function scopeReader(fields: Fields): () => [territory: string | null, tier: string | null] {
  const territory = fields.id('territory');
  const tier = checked(fields, 'tier', (text) =>
    /^(paid|free)$/i.test(text) ? text.toLowerCase() : { cause: 'not paid, free or blank' },
  );
  const [writtenTerritory, writtenTier] = [fields.written('territory'), fields.written('tier')];
  return () => [territory() ?? (writtenTerritory() || null), tier() ?? (writtenTier() || null)];
}
