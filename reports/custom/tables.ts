import { type Fact, facts, published } from '../../feeds/facts.js';
import type { LookupFeed } from '../../feeds/feed.js';
import { currentRows } from '../../feeds/spans.js';
import { lookups } from '../../feeds/targets.js';
import { versionColumns } from '../../ledger/lookups/versions.js';
import type { Store } from '../../ledger/store.js';
import { type ColumnTypes, noRows } from '../../storage/columns.js';
import { columnList, identifier, joinSql, type Sql, sql } from '../../storage/sql.js';

/** A table that users' queries can read. */
export interface QueryTable {
  name: string;
  /** A report sees only those of its records that are in the period. */
  fact?: Fact;
  rows(store: Store): Sql;
  /** The same columns, with no need to read anything. */
  empty(store: Store): Sql;
}

/** A lookup's columns as people would have them, with times as times and lists as lists, and some `more`. */
export function readableColumns({ identity, values, addedColumns = [] }: LookupFeed, more: Sql): Sql {
  const released = Object.keys({ ...identity, ...values }).filter(
    (name) => name !== 'match_key' && !addedColumns.includes(name),
  );
  return joinSql([...released.map(readableColumn), more, ...addedColumns.map(readableColumn)]);
}

function readableColumn(name: string): Sql {
  const stored = identifier(name);
  // Only `royalties payouts` gives it whole.
  if (name === 'iban') return sql`iban[:4] || '…' || iban[-4:] as iban`;
  if (name.endsWith('_ms')) return sql`make_timestamptz(${stored} * 1000) as ${identifier(timeName(name))}`;
  if (['artists', 'artist_ids', 'payee_ids', 'shares', 'items'].includes(name))
    return sql`string_split(${stored}, ${name === 'artists' ? '&' : '\x1f'}) as ${stored}`;
  return stored;
}

const timeName = (name: string): string => (name === 'valid_from_ms' ? 'valid_from' : name.replace(/_ms$/, '_time'));

/** A view of the schema `reports`. No currency has more than four decimals. */
function ofTheBooks(name: string, given: Record<string, 'text' | 'bigint' | 'money'>): QueryTable {
  const entries = Object.entries(given);
  const columns: ColumnTypes = Object.fromEntries(
    entries.map(([own, type]) => [own, type === 'money' ? 'text' : type]),
  );
  const typed = joinSql(
    entries.map(([own, type]) =>
      type === 'money' ? sql`${identifier(own)}::decimal(24, 4) as ${identifier(own)}` : identifier(own),
    ),
  );
  const stored = sql`select ${columnList(Object.keys(columns))} from ${identifier('reports', name)}`;
  return {
    name,
    rows: (store) => sql`select ${typed} from ${store.fetch(stored, columns)}`,
    empty: () => sql`select ${typed} from ${noRows(columns)}`,
  };
}

export const queryTables: readonly QueryTable[] = [
  ...facts.map((fact) => ({
    name: fact,
    fact,
    rows: (store: Store) => published(fact, store.records(fact)),
    empty: (store: Store) => published(fact, store.records(fact, [])),
  })),
  ...lookups.map((lookup) => ({
    name: lookup.target,
    rows: (store: Store) =>
      sql`select ${readableColumns(lookup, sql`batch_id`)} from ${currentRows(store.versions(lookup))}`,
    empty: () => sql`select ${readableColumns(lookup, sql`batch_id`)} from ${noRows(versionColumns(lookup))}`,
  })),
  ofTheBooks('royalty_lines', {
    ...{ month: 'text', for_month: 'text', kind: 'text', payee_id: 'text', song_id: 'text', territory: 'text' },
    ...{ tier: 'text', plays: 'bigint', amount: 'money', currency: 'text', entry_id: 'text', note: 'text' },
  }),
  ofTheBooks('royalty_balances', {
    ...{ month: 'text', payee_id: 'text', currency: 'text', brought_forward: 'money', earned: 'money' },
    ...{ adjusted: 'money', payable: 'money', carried_forward: 'money', deals: 'money', entries: 'money' },
    advance_left: 'money',
  }),
];
