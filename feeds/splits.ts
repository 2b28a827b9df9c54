import { readPercent } from '../formats/amounts.js';
import type { Cell } from '../storage/columns.js';
import { columnList, raw, sql } from '../storage/sql.js';
import type { Fields } from './fields.js';
import { defineLookup, type RowWarning } from './lookup.js';
import { asShare, checked, shareDecimals } from './royalty-fields.js';
import { asIsrc, isrcOf } from './song-matching.js';
import { labelOf, type Totals } from './totals.js';

export { shareDecimals };
export const shareType = raw(`decimal(18, ${shareDecimals})`);

/** What a split may be for, the most exact first. A row has one of them. */
export const splitKeys = ['song_id', 'isrc', 'label_id', 'artist_id'] as const;
const keyText = sql`coalesce(${columnList(splitKeys)})`;

const total = sql`sum(share::${shareType}) over together`;

/** The key is chosen by the cells as they stand, so a `#N/A` for a song never makes its row the whole artist's. */
function keyReader(fields: Fields): () => Cell[] {
  const asCode = (text: string): string | { cause: string } => isrcOf(text) ?? { cause: 'not 12 letters and digits' };
  const keys = splitKeys.map((name) => ({
    name,
    written: fields.written(name),
    read: name === 'isrc' ? checked(fields, name, asCode, 'required') : fields.id(name, 'required'),
  }));
  return () => {
    // Or `check` would show the key of an earlier row beside this one's.
    fields.cleaned.fill(null);
    const [first = keys[0], second] = keys.filter(({ written }) => written() !== '');
    if (second && first?.name === 'label_id') {
      fields.reject('label_and_artist', 'a split is for a label or for an artist; leave one of them blank');
      return keys.map((key) => (key === first || key === second ? key.read() : null));
    }
    if (second)
      fields.warn(second.name, second.written(), `was not read, as its row has the more exact ${first?.name}`);
    return keys.map((key) => (key === first ? key.read() : null));
  };
}

function totals(fields: Fields): Totals {
  const keys = splitKeys.map((name) => fields.written(name));
  const [payee, share] = [fields.written('payee_id'), fields.written('share')];
  const key = (): string => keys.find((cell) => cell() !== '')?.() ?? '';
  return {
    field: 'share',
    value: () => readPercent(share()),
    naming: [...splitKeys, 'payee_id', 'territory'],
    label(continues) {
      if (payee() === '') return continues && key() !== '' ? undefined : labelOf(key());
      return (continues || key() === '') && labelOf(payee()) === 'bare' ? 'bare' : undefined;
    },
    key,
  };
}

const likeFractions: RowWarning = {
  find: (rows) => sql`
    select unit as file_id, ${keyText} as key from ${rows}
    group by unit, ${columnList(splitKeys)}, territory, valid_from_ms
    having sum(share::${shareType}) <= 1 and not bool_or(has_percent_sign)`,
  text: (keys) =>
    `the shares of ${keys} add up to 1% or less. If 0.6 means 60%, declare a source whose share has unit: "fraction".`,
};

const movedDates: RowWarning = {
  find: (rows, before) => sql`
    with sent as (
      select unit, ${keyText} as key, territory, valid_from_ms, list_sort(list(distinct payee_id)) as payees, bool_or(deleted) as deleted
      from ${rows} where valid_from_ms is not null group by all
    ), earlier as (
      select ${keyText} as key, territory, valid_from_ms, list_sort(list_distinct(string_split(payee_ids, chr(31)))) as payees from ${before}
    )
    select unit as file_id, sent.key from sent join earlier
    on earlier.key = sent.key and earlier.territory is not distinct from sent.territory and earlier.payees = sent.payees
    where not deleted and earlier.valid_from_ms is not null and (earlier.key, earlier.valid_from_ms) not in (select (key, valid_from_ms) from sent)`,
  text: (keys) =>
    `the same payees have a split of ${keys} from another date, which still holds. To move that date, also send its row marked deleted.`,
};

export const splits = defineLookup({
  folder: 'lookups/splits',
  target: 'splits',
  shape: {
    name: 'splits',
    minFields: 3,
    fields: [
      { name: 'song_id', kind: 'text', id: 'entity', required: true },
      { name: 'payee_id', kind: 'text', id: 'entity', required: true },
      { name: 'share', kind: 'number', measure: 'percent', required: true },
      { name: 'territory', kind: 'text', id: 'country', unused: true },
      { name: 'valid_from', kind: 'time', unused: true },
      { name: 'isrc', kind: 'text', namedOnly: true },
      { name: 'label_id', kind: 'text', id: 'entity', namedOnly: true },
      { name: 'artist_id', kind: 'text', id: 'entity', namedOnly: true },
    ],
    // The four keys.
    anyOf: [[0, 5, 6, 7]],
    limiting: {
      words:
        'effective valid start starts from since end ends to until expires expiry term country countries region territories market'.split(
          ' ',
        ),
      advice: 'A split starts at valid_from, ends where the next one starts, and has one territory.',
    },
  },
  dated: true,
  identity: { song_id: 'text', isrc: 'text', label_id: 'text', artist_id: 'text', territory: 'text' },
  addedColumns: splitKeys.slice(1),
  keyText,
  sent: { payee_id: 'text', share: 'text', has_percent_sign: 'boolean' },
  values: { payee_ids: 'text', shares: 'text' },
  totals,
  readIdentity(fields) {
    const key = keyReader(fields);
    const territory = fields.id('territory');
    return () => [...key(), territory()];
  },
  readValues(fields) {
    const payee = fields.id('payee_id', 'required');
    const [share, written] = [checked(fields, 'share', asShare, 'required'), fields.written('share')];
    return () => {
      fields.needsLookup();
      return [payee(), share(), written().includes('%')];
    };
  },
  // In an order of their own, so that the same rows in another order are no change.
  combine: sql`
    string_agg(payee_id, ${'\x1f'} order by payee_id, share) as payee_ids,
    string_agg(share, ${'\x1f'} order by payee_id, share) as shares`,
  // Each share may have been rounded up, as in 33.34 three times.
  jointRule: {
    reason: 'shares_over_100',
    when: sql`${total} > 100 + 0.01 * count(share) over together`,
    detail: sql`'the shares of ' || ${keyText} || ' add up to ' || rtrim(rtrim((${total})::text, '0'), '.')`,
  },
  // A row with a label and an artist may be meant for either, and a malformed row has its ISRC as it was typed.
  alsoSpoils: (keys) =>
    sql`list_concat(${keys}, [artist_id], list_transform(${keys}, lambda key: ${asIsrc(sql`key`)}))`,
  warnings: [likeFractions, movedDates],
});
