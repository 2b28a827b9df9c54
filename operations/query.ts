import { facts, factTables } from '../feeds/facts.js';
import type { LookupFeed } from '../feeds/feed.js';
import { currentRows } from '../feeds/spans.js';
import { lookups } from '../feeds/targets.js';
import { versionColumns } from '../ledger/lookups/versions.js';
import { allPartsFolders } from '../ledger/parts/write.js';
import { cacheFolder, engineOf, type Resources } from '../ledger/resources.js';
import { readStore, type Store } from '../ledger/store.js';
import type { Columns, ValueType } from '../reports/report.js';
import { UsageError } from '../settings/usage-error.js';
import { noRows } from '../storage/columns.js';
import { column } from '../storage/postgres/database.js';
import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';

export interface QueryResult {
  columns: Columns;
  rows: Record<string, unknown>[];
}

interface Table {
  name: string;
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

const tables: readonly Table[] = [
  ...facts.map((fact) => ({
    name: fact,
    rows: (store: Store) => sql`select ${factTables[fact].published} from ${store.records(fact)}`,
    empty: (store: Store) => sql`select ${factTables[fact].published} from ${store.records(fact, [])}`,
  })),
  ...lookups.map((lookup) => ({
    name: lookup.target,
    rows: (store: Store) =>
      sql`select ${readableColumns(lookup, sql`batch_id`)} from ${currentRows(store.versions(lookup))}`,
    empty: () => sql`select ${readableColumns(lookup, sql`batch_id`)} from ${noRows(versionColumns(lookup))}`,
  })),
];

export function listTables(resources: Resources): Promise<{ table: string; column: string; type: string }[]> {
  return readStore(resources, (store) =>
    store.duck.rows(sql`
      ${joinSql(
        tables.map(
          ({ name, empty }) =>
            sql`select ${name} as "table", column_name as "column", lower(column_type) as type from (describe ${empty(store)})`,
        ),
        ' union all ',
      )}`),
  );
}

/** Runs a user's query in a DuckDB of its own, which can read the published tables and no other file. */
export function runQuery(resources: Resources, query: string): Promise<QueryResult> {
  const { home, settings } = resources;
  if (query.includes('\0')) throw new UsageError("A query can't hold a NUL character.");
  return readStore({ ...resources, engine: engineOf(home, settings) }, async (store) => {
    const { duck, tx } = store;
    // Making a view checks its parts, and on S3 fetches them, so only those that the query may mean are made.
    for (const { name, rows } of tables.filter((table) => query.toLowerCase().includes(table.name))) {
      await duck.run(sql`create view ${identifier(name)} as ${rows(store)}`);
    }
    const archives = [settings.archive, ...(await column<string>(tx, sql`select distinct archive from live_parts`))];
    const folders = [...allPartsFolders(archives), cacheFolder(home, 'parts'), cacheFolder(home, 'lookups')];
    await duck.run(sql`
      set timezone = ${settings.timezone}; set preserve_insertion_order = true; set allowed_directories = ${folders};
      set enable_external_access = false; set lock_configuration = true`);
    try {
      const described = await duck.rows<{ column_name: string; column_type: string }>(
        sql`describe from query(${query})`,
      );
      return {
        columns: Object.fromEntries(
          described.map(({ column_name, column_type }) => [column_name, valueType(column_type)]),
        ),
        rows: await duck.rows(sql`from query(${query})`),
      };
    } catch (error) {
      const [cause = ''] = (error as Error).message.split('\n\nLINE');
      if (/^(IO|Out of Memory)/.test(cause)) throw error;
      throw new UsageError(
        /single SELECT/.test(cause) ? 'The query must be one SELECT, since it may only read.' : cause,
      );
    }
  });
}

function valueType(type: string): ValueType {
  return /INT|DOUBLE|FLOAT|DECIMAL/.test(type) && !type.includes('INTERVAL') ? 'number' : 'text';
}
