import type { EntryKind } from '../feeds/entries.js';
import type { Store } from '../ledger/store.js';
import type { Columns } from '../reports/report.js';
import type { ColumnTypes } from '../storage/columns.js';
import type { Duck } from '../storage/duckdb/engine.js';
import { type Sql, sql } from '../storage/sql.js';
import { minorUnits } from './amounts.js';
import { digestOf } from './digest.js';
import type { Month } from './months.js';

export interface Line {
  month: Month;
  for_month: Month;
  kind: 'earning' | 'adjustment' | 'deal' | EntryKind;
  payee_id: string;
  song_id: string | null;
  territory: string | null;
  tier: string | null;
  plays: number;
  amount: string;
  currency: string;
  /** Of an entry. */
  entry_id: string | null;
  note: string | null;
}

/** Those that every line has. */
export const basicLineColumns = {
  month: 'text',
  for_month: 'text',
  kind: 'text',
  payee_id: 'text',
  song_id: 'text',
  territory: 'text',
  tier: 'text',
  plays: 'count',
  amount: 'money',
  currency: 'text',
} as const satisfies Columns;

export const lineColumns = { ...basicLineColumns, entry_id: 'text', note: 'text' } as const satisfies Columns;

export const lineNames = Object.keys(lineColumns);

export const linesInAPage = 20_000;

export function ofPayee(payee: string | undefined): Sql {
  return payee === undefined ? sql`true` : sql`payee_id = ${payee}`;
}

/** The same in Postgres and in DuckDB. */
export const lineOrder = sql`payee_id, for_month desc, song_id, territory, tier, currency, entry_id, kind`;

/** A pool's own lines, which add up to it. */
export const isOfPool = sql`kind in ('earning', 'adjustment')`;

export function digestOfLines(duck: Duck, lines: Sql): Promise<string> {
  // Other lines have the digest that they had before there were entries.
  const ofEntry = sql`(select * replace (concat_ws(chr(31), currency, entry_id, note) as currency) from ${lines})`;
  return digestOf(duck, ofEntry, Object.keys(basicLineColumns));
}

export const lineTypes: ColumnTypes = Object.fromEntries(
  lineNames.map((name) => [name, name === 'plays' ? 'bigint' : 'text']),
);

/** What tells one month's lines apart. */
export const lineKey = sql`payee_id, song_id, territory, tier, currency`;

/** What has been booked for a month, as `plays` and `units` by `lineKey`. `which` is a condition on its lines. */
export function bookedFor({ fetch }: Store, month: Month, which: Sql): Sql {
  const rows = fetch(sql`select ${lineKey}, amount, plays from royalty_lines where for_month = ${month} and ${which}`, {
    ...{ payee_id: 'text', song_id: 'text', territory: 'text', tier: 'text', currency: 'text' },
    ...{ amount: 'text', plays: 'bigint' },
  });
  return sql`(
    select ${lineKey}, sum(plays)::bigint as plays, sum(${minorUnits(sql`amount`)})::bigint as units from ${rows} group by all)`;
}
