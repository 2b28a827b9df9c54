import { type Sql, sql } from '../storage/sql.js';
import type { Fields } from './fields.js';
import { defineLookup, type RowWarning } from './lookup.js';
import { asCount, asCurrency, asMoney, asMonth, checked, scopeReader, typedAmount } from './royalty-fields.js';
import { labelOf, type Totals, withoutLabel } from './totals.js';

const poolKey = sql`concat_ws(' ', month, territory, tier)`;
const exactAmount = sql`try_cast(amount as decimal(38, 4))`;
const sumOfItems = sql`list_sum(list_transform(list(distinct {'item': item, 'amount': ${exactAmount}}), lambda entry: entry.amount))::text`;
const ofItem = sql`(partition by unit, month, territory, tier, item)`;
const varies = (value: Sql): Sql => sql`min(${value}) over together <> max(${value}) over together`;

function totals(fields: Fields): Totals {
  const pool = ['month', 'territory', 'tier'];
  const poolCells = pool.map((name) => fields.written(name));
  const [month, item] = [fields.written('month'), fields.written('item')];
  const [amount, currency] = [fields.written('amount'), fields.written('currency')];
  const orNothing = (parsed: string | object): string | undefined => (typeof parsed === 'string' ? parsed : undefined);
  const code = (): string | undefined => orNothing(asCurrency(currency()));
  const key = (): string => orNothing(asMonth(withoutLabel(month()))) ?? '';
  return {
    field: 'amount',
    value: () => orNothing(typedAmount(fields, 'amount', amount(), code())),
    naming: [...pool, 'item'],
    // No month, territory or tier has such a word in it, but an item may.
    label: () => (poolCells.some((cell) => labelOf(cell())) ? 'coded' : labelOf(item())),
    key,
    groups: () => [key(), code() ?? '', `${key()} ${code()}`],
  };
}

const equalRows: RowWarning = {
  find: (rows) => sql`
    select unit as file_id, ${poolKey} as key from ${rows} where not deleted
    group by unit, month, territory, tier, item having count(*) > 1`,
  text: (pools) => `equal rows for ${pools} count once. To add them up, give each its own name in a column "item".`,
};

const droppedItems: RowWarning = {
  find: (rows, before) => sql`
    select file_id, item || ' of ' || pool as key
    from (select unit as file_id, ${poolKey} as pool, list(item) as kept from ${rows} group by all)
    join (select ${poolKey} as pool, unnest(string_split(items, chr(31))) as item from ${before}) using (pool)
    where not list_contains(kept, item)`,
  text: (items) => `it replaces whole pools, and so drops ${items}. To keep an item, send it again with the others.`,
};

const unlabelledTotals: RowWarning = {
  find: (rows) => sql`
    with pools as (
      select distinct unit, month, territory, tier, item, currency, ${poolKey} as key, ${exactAmount} as amount
      from ${rows} where ${exactAmount} > 0)
    select whole.unit as file_id, whole.key from pools whole join pools part using (unit, month, currency)
    where whole.item is null and (part.key <> whole.key or part.item is not null)
      and coalesce(whole.territory = part.territory, whole.territory is null)
      and coalesce(whole.tier = part.tier, whole.tier is null)
    group by whole.unit, whole.key, whole.amount having count(*) > 1 and sum(part.amount) = whole.amount`,
  text: (pools) =>
    `the amount for ${pools} is the sum of other rows, and counts too. If it is a total, write Total in its row.`,
};

export const revenue = defineLookup({
  folder: 'lookups/revenue',
  target: 'revenue',
  shape: {
    name: 'revenue',
    fields: [
      { name: 'month', kind: 'text', required: true },
      { name: 'territory', kind: 'text', id: 'country' },
      { name: 'tier', kind: 'text' },
      { name: 'amount', kind: 'number', measure: 'money', required: true },
      { name: 'currency', kind: 'text', required: true },
      { name: 'item', kind: 'text', id: 'other', namedOnly: true },
      { name: 'subscribers', kind: 'text', namedOnly: true },
    ],
  },
  identity: { month: 'text', territory: 'text', tier: 'text' },
  sent: { amount: 'text', currency: 'text', item: 'text', subscribers: 'text' },
  // The amount has exactly its currency's decimals.
  values: { amount: 'text', currency: 'text', items: 'text', subscribers: 'bigint' },
  addedColumns: ['items', 'subscribers'],
  totals,
  readIdentity(fields) {
    const month = checked(fields, 'month', asMonth, 'required');
    const scope = scopeReader(fields);
    return () => [month(), ...scope()];
  },
  readValues(fields) {
    let currency: string | null = null;
    const readCurrency = checked(fields, 'currency', asCurrency, 'required');
    const readAmount = checked(
      fields,
      'amount',
      (text) => (currency ? asMoney(fields, 'amount', text, currency) : text),
      'required',
    );
    const item = fields.id('item');
    const subscribers = checked(fields, 'subscribers', asCount);
    return () => {
      currency = readCurrency();
      fields.needsLookup();
      return [readAmount(), currency, item(), subscribers()];
    };
  },
  // The sum has four decimals, which are cut to those of its terms.
  combine: sql`
    rtrim(left(${sumOfItems}, length(${sumOfItems}) - 4 + length(split_part(min(amount), '.', 2))), '.') as amount,
    min(currency) as currency, string_agg(distinct item, chr(31) order by item) as items,
    max(subscribers::bigint) as subscribers`,
  wholeKey: poolKey,
  // Whether the second row is meant to correct the first or to add to it can't be told.
  jointRule: {
    reason: 'repeated_pool',
    when: sql`(${varies(sql`currency`)} or ${varies(sql`subscribers::bigint`)}
      or min(amount || currency) over ${ofItem} <> max(amount || currency) over ${ofItem})`,
    detail: sql`'the file gives this pool more than one amount, currency or number of subscribers'`,
  },
  warnings: [equalRows, droppedItems, unlabelledTotals],
});
