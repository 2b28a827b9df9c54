import { withMaskedIbans } from '../formats/iban.js';
import { sql } from '../storage/sql.js';
import { defineLookup } from './lookup.js';
import { asCurrency, asMonth, asRate, asShare, checked, payeeReader, scopeReader } from './royalty-fields.js';

const terms = sql`to_json(row(share, per_play, per_subscriber, currency))::text`;

/** What a payee is owed from a pool, in place of what they earned from it. */
export const deals = defineLookup({
  folder: 'lookups/deals',
  target: 'deals',
  shape: {
    name: 'deals',
    minFields: 2,
    fields: [
      { name: 'payee_id', kind: 'text', id: 'entity', required: true },
      { name: 'share', kind: 'number', measure: 'percent' },
      { name: 'per_play', kind: 'number', measure: 'money' },
      { name: 'per_subscriber', kind: 'number', measure: 'money' },
      { name: 'currency', kind: 'text' },
      { name: 'territory', kind: 'text', id: 'country' },
      { name: 'tier', kind: 'text' },
      { name: 'valid_from', kind: 'text' },
    ],
    limiting: {
      words: ['country', 'region', 'from', 'start', 'since', 'until', 'end', 'to', 'minimum', 'min', 'rate', 'percent'],
      advice: 'Name them share, per_play, per_subscriber, territory or valid_from. A deal ends where the next begins.',
    },
  },
  identity: { payee_id: 'text', territory: 'text', tier: 'text', valid_from: 'text' },
  values: { share: 'text', per_play: 'text', per_subscriber: 'text', currency: 'text' },
  masked: withMaskedIbans,
  // Each deal stands alone, so a rejected one holds back no other of its payee's.
  wholeKey: sql`concat_ws(' ', payee_id, territory, tier, valid_from)`,
  readIdentity(fields) {
    const [payee, scope] = [payeeReader(fields), scopeReader(fields)];
    const from = checked(fields, 'valid_from', asMonth);
    return () => [payee(), ...scope(), from()];
  },
  readValues(fields) {
    let currency: string | null = null;
    const readCurrency = checked(fields, 'currency', asCurrency);
    const readShare = checked(fields, 'share', (text) => {
      const share = asShare(text);
      if (Number(share) > 0 && Number(share) <= 1 && !text.includes('%'))
        fields.warn('share', text, 'is read as a percentage; write 50 for a half');
      return share;
    });
    const readRates = ['per_play', 'per_subscriber'].map((name) =>
      checked(fields, name, (text) => asRate(fields, name, text, currency ?? undefined)),
    );
    const writtenCurrency = fields.written('currency');
    return () => {
      currency = readCurrency();
      const rates = readRates.map((read) => read());
      if (rates.some((rate) => rate !== null) && writtenCurrency() === '')
        fields.reject('missing_currency', 'currency is blank, and a minimum needs one');
      fields.needsLookup();
      return [readShare(), ...rates, currency];
    };
  },
  jointRule: {
    reason: 'repeated_deal',
    when: sql`min(${terms}) over together <> max(${terms}) over together`,
    detail: sql`'the file gives this payee more than one deal for the same territory, tier and month'`,
  },
});
