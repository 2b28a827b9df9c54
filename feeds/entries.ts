import { withMaskedIbans } from '../formats/iban.js';
import { zoneOffsets } from '../formats/times/zones.js';
import { sql } from '../storage/sql.js';
import { defineLookup } from './lookup.js';
import { asCurrency, asMoney, checked, payeeReader } from './royalty-fields.js';

/** Each with what it does to a balance. */
export const entrySigns = { advance: -1, returned: 1, credit: 1, debit: -1, 'write-off': 1 } as const;

export type EntryKind = keyof typeof entrySigns;

const entryKinds = Object.keys(entrySigns);

/** Money that moves a payee's balance, and comes from no pool. */
export const entries = defineLookup({
  folder: 'lookups/entries',
  target: 'entries',
  shape: {
    name: 'entries',
    minFields: 6,
    fields: [
      { name: 'entry_id', kind: 'text', id: 'other', required: true },
      { name: 'date', kind: 'time', required: true },
      { name: 'payee_id', kind: 'text', id: 'entity', required: true },
      { name: 'kind', kind: 'text', required: true },
      { name: 'amount', kind: 'number', measure: 'money', required: true },
      { name: 'currency', kind: 'text', required: true },
      { name: 'note', kind: 'text', unused: true },
    ],
  },
  identity: { entry_id: 'text' },
  // The amount has exactly its currency's decimals.
  values: { date: 'text', payee_id: 'text', kind: 'text', amount: 'text', currency: 'text', note: 'text' },
  masked: withMaskedIbans,
  readIdentity(fields) {
    const entry = fields.id('entry_id', 'required');
    return () => [entry()];
  },
  readValues(fields) {
    let currency: string | null = null;
    const readTime = fields.time('date', 'required');
    const offsetAt = zoneOffsets(fields.options.timezone);
    const payee = payeeReader(fields);
    const kind = checked(fields, 'kind', asKind, 'required');
    const readCurrency = checked(fields, 'currency', asCurrency, 'required');
    const asAmount = (text: string): ReturnType<typeof asMoney> => {
      const amount = currency ? asMoney(fields, 'amount', text, currency) : text;
      return Number(amount) === 0 ? { cause: 'not above 0; to take an entry back, mark it deleted' } : amount;
    };
    const amount = checked(fields, 'amount', asAmount, 'required');
    // A note stands on the payee's statement, and one about a payment may well name its account.
    const note = checked(fields, 'note', withMaskedIbans);
    return () => {
      const time = readTime();
      currency = readCurrency();
      fields.needsLookup();
      const date = time === null ? null : new Date(time + offsetAt(time)).toISOString().slice(0, 10);
      return [date, payee(), kind(), amount(), currency, note()];
    };
  },
  jointRule: {
    reason: 'repeated_entry',
    when: sql`count(*) over together > 1`,
    detail: sql`'the file has more than one entry with this id'`,
  },
  warnings: [
    {
      find: (rows, before) => sql`
        select unit as file_id, entry_id as key from ${rows} sent join ${before} held using (entry_id)
        where not sent.deleted and (sent.payee_id, sent.kind, sent.date[:7]) <> (held.payee_id, held.kind, held.date[:7])`,
      text: (keys) =>
        `it replaces ${keys}, which had another payee, kind or month. A new entry needs an id that was never used.`,
    },
  ],
});

function asKind(text: string): string | { cause: string } {
  const kind = text.toLowerCase().replace(/^write[ _]?off$/, 'write-off');
  return entryKinds.includes(kind) ? kind : { cause: `not one of ${entryKinds.join(', ')}` };
}
