import { dirname } from 'node:path';
import { published } from '../../feeds/facts.js';
import { allPartsFolders } from '../../ledger/parts/write.js';
import type { DayRange } from '../../ledger/pending.js';
import { cacheFolder, engineOf } from '../../ledger/resources.js';
import { type Store, withStore } from '../../ledger/store.js';
import type { BatchSettings } from '../../settings/settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { exactPath } from '../../storage/duckdb/statement.js';
import { column } from '../../storage/postgres/database.js';
import { identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import type { Period } from '../period.js';
import { tablesReadBy } from './parse-query.js';
import type { QueryTable } from './tables.js';

/** Column names, with DuckDB's names of their types. */
export type DuckColumns = Record<string, string>;

export interface Sandbox {
  /** Its `duck` is the sandbox's. */
  store: Store;
  tables: readonly QueryTable[];
  columns: DuckColumns;
  /** The user's query. */
  rows: Sql;
  /** Makes `plays`, `views` and `clicks` hold a period's records, or all. They are empty until then. */
  cover(period?: Period): Promise<void>;
}

interface Options {
  settings: BatchSettings;
  signal?: AbortSignal | undefined;
  /** Text that may name a listener is replaced by other text, which means nothing. */
  pseudonymous?: boolean;
}

const salt = crypto.randomUUID();
const personalColumns = ['user_id', 'guid', 'event_id', 'reason'];

/** Sets a user's query up in a DuckDB of its own, which can read the published tables and no other file. */
export function inSandbox<Result>(
  { resources, tx, signal: outer }: Store,
  query: string,
  { settings, signal = outer, pseudonymous = false }: Options,
  work: (sandbox: Sandbox) => Promise<Result>,
): Promise<Result> {
  const own = { ...resources, engine: engineOf(resources.home, resources.settings) };
  return withStore(own, tx, { settings, signal }, async (store) => {
    const { duck } = store;
    const describe = (rows: Sql): Promise<{ column_name: string; column_type: string }[]> =>
      duck.rows(sql`describe ${rows}`);
    async function define(kind: Sql, table: QueryTable, rows: Sql): Promise<void> {
      const hidden = (pseudonymous ? await describe(table.empty(store)) : [])
        .filter(({ column_name }) => personalColumns.includes(column_name))
        .map(({ column_name }) => sql`md5(${salt} || ${identifier(column_name)}) as ${identifier(column_name)}`);
      const shown = hidden.length > 0 ? sql`select * replace (${joinSql(hidden)}) from (${rows})` : rows;
      await duck.run(sql`create or replace ${kind} ${identifier(table.name)} as ${shown}`);
    }

    const definePeriod = ({ from = '0001-01-01', to = '9999-12-31' }: DayRange = {}): Promise<number> =>
      duck.run(sql`create or replace view period as select ${from}::date as first_day, ${to}::date as last_day`);

    const tables = await tablesReadBy(duck, query);
    await definePeriod();
    for (const table of tables) {
      if (table.fact) await define(sql`view`, table, table.empty(store));
      else await define(sql`table`, table, table.rows(store));
    }
    const archives = [settings.archive, ...(await column<string>(tx, sql`select distinct archive from live_parts`))];
    const folders = [...allPartsFolders(archives), cacheFolder(resources.home, 'parts'), dirname(duck.newPath())];
    await duck.run(sql`
      set timezone = ${settings.timezone}; set preserve_insertion_order = true;
      set allowed_directories = ${[...folders, ...folders.map(exactPath)]};
      set enable_external_access = false; set lock_configuration = true`);

    const rows = sql`from query(${query})`;
    const columns = Object.fromEntries(
      (await describe(rows).catch(asMistake)).map(({ column_name, column_type }) => [column_name, column_type]),
    );
    async function cover(period?: Period): Promise<void> {
      await definePeriod(period?.range);
      for (const table of tables) {
        const { fact } = table;
        if (!fact) continue;
        const records = period
          ? sql`(select * replace (report_day as day) from ${period.records(fact)})`
          : store.records(fact);
        await define(sql`view`, table, published(fact, records));
      }
    }
    return work({ store, tables, columns, rows, cover }).catch(asMistake);
  });
}

/** What DuckDB says of a query is the user's to mend, unless the machine is at fault. */
function asMistake(error: Error): never {
  const [cause = ''] = error.message.split('\n\nLINE');
  throw /^(?!IO|Out of Memory)[\w ]+ Error: /.test(cause) ? new UsageError(cause) : error;
}

export const isNumeric = (type: string): boolean => /^(U?[A-Z]*INT(EGER)?|DOUBLE|FLOAT|DECIMAL\(.*\))$/.test(type);
