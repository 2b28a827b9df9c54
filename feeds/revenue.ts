import { currencyDigits } from '../formats/currencies.js';
import { sql } from '../storage/sql.js';
import { defineLookup } from './lookup.js';
import { asDecimal, asMonth, checked } from './royalty-fields.js';

/** So that any sum of minor units fits 64 bits. */
const mostDigits = 16;

export const revenue = defineLookup({
  folder: 'lookups/revenue',
  target: 'revenue',
  shape: {
    name: 'revenue',
    fields: [
      { name: 'month', kind: 'text', required: true },
      { name: 'territory', kind: 'text', id: 'country' },
      { name: 'tier', kind: 'text' },
      { name: 'amount', kind: 'number', required: true },
      { name: 'currency', kind: 'text', required: true },
    ],
  },
  identity: { month: 'text', territory: 'text', tier: 'text' },
  // The amount has exactly its currency's decimals.
  values: { amount: 'text', currency: 'text', items: 'text' },
  addedColumns: ['items'],
  readIdentity(fields) {
    const month = checked(fields, 'month', asMonth, 'required');
    const territory = fields.id('territory');
    const writtenTier = fields.text('tier');
    const tier = checked(fields, 'tier', (text) =>
      /^(paid|free)$/i.test(text) ? text.toLowerCase() : { cause: 'not paid, free or blank' },
    );
    // A bad tier must not pass for a blank, which is another pool.
    return () => [month(), territory(), tier() ?? writtenTier()];
  },
  readValues(fields) {
    let currency: string | null = null;
    const known = (text: string): string | { cause: string } =>
      currencyDigits(text.toUpperCase()) === undefined
        ? { cause: 'not an ISO 4217 code such as EUR' }
        : text.toUpperCase();
    const inCurrency = (text: string): string | { cause: string } => {
      if (currency === null) return text;
      const amount = asDecimal(text, currencyDigits(currency) as number, currency);
      const tooLong = typeof amount === 'string' && amount.replace('.', '').length > mostDigits;
      return tooLong ? { cause: `more than ${mostDigits} digits` } : amount;
    };
    const readCurrency = checked(fields, 'currency', known, 'required');
    const readAmount = checked(fields, 'amount', inCurrency, 'required');
    return () => {
      currency = readCurrency();
      const amount = readAmount();
      fields.needsLookup();
      return [amount, currency, null];
    };
  },
  wholeKey: sql`concat_ws(' ', month, territory, tier)`,
  // Whether the second row is meant to correct the first or to add to it can't be told.
  jointRule: {
    reason: 'repeated_pool',
    when: sql`min(amount || currency) over together <> max(amount || currency) over together`,
    detail: sql`'the file gives this pool more than one amount or currency'`,
  },
});
