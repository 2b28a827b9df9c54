import { readDecimal } from '../formats/values.js';
import { columnList, raw, sql } from '../storage/sql.js';
import { defineLookup } from './lookup.js';
import { asDecimal, checked } from './royalty-fields.js';

export const shareDecimals = 15;
export const shareType = raw(`decimal(18, ${shareDecimals})`);

function asShare(text: string): string | { cause: string } {
  const share = asDecimal(text.replace(/\s*%$/, ''), shareDecimals, 'a share');
  if (typeof share !== 'string') return share;
  return Number.parseInt(share, 10) > 100 ? { cause: 'over 100' } : (readDecimal(share) as string);
}

/** What a split may be for, the most exact first. A row has one of them. */
export const splitKeys = ['song_id', 'isrc', 'label_id', 'artist_id'] as const;
const keyText = sql`coalesce(${columnList(splitKeys)})`;

const total = sql`sum(share::${shareType}) over together`;

export const splits = defineLookup({
  folder: 'lookups/splits',
  target: 'splits',
  shape: {
    name: 'splits',
    minFields: 3,
    fields: [
      { name: 'song_id', kind: 'text', id: 'entity', required: true },
      { name: 'payee_id', kind: 'text', id: 'entity', required: true },
      { name: 'share', kind: 'number', required: true },
      { name: 'territory', kind: 'text', id: 'country', unused: true },
      { name: 'valid_from', kind: 'time', unused: true },
    ],
  },
  dated: true,
  identity: { song_id: 'text', isrc: 'text', label_id: 'text', artist_id: 'text', territory: 'text' },
  addedColumns: splitKeys.slice(1),
  keyText,
  sent: { payee_id: 'text', share: 'text' },
  values: { payee_ids: 'text', shares: 'text' },
  readIdentity(fields) {
    const song = fields.id('song_id', 'required');
    const territory = fields.id('territory');
    return () => [song(), null, null, null, territory()];
  },
  readValues(fields) {
    const payee = fields.id('payee_id', 'required');
    const share = checked(fields, 'share', asShare, 'required');
    return () => {
      fields.needsLookup();
      return [payee(), share()];
    };
  },
  // In an order of their own, so that the same rows in another order are no change.
  combine: sql`
    string_agg(payee_id, ${'\x1f'} order by payee_id, share) as payee_ids,
    string_agg(share, ${'\x1f'} order by payee_id, share) as shares`,
  jointRule: {
    reason: 'shares_over_100',
    when: sql`${total} > 100`,
    detail: sql`'the shares of ' || ${keyText} || ' add up to ' || rtrim(rtrim((${total})::text, '0'), '.')`,
  },
});
