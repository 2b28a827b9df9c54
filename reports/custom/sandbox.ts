import { dirname } from 'node:path';
import { allPartsFolders } from '../../ledger/parts/write.js';
import { cacheFolder, engineOf } from '../../ledger/resources.js';
import { type Store, withStore } from '../../ledger/store.js';
import type { BatchSettings } from '../../settings/settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { exactPath } from '../../storage/duckdb/statement.js';
import { column } from '../../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';
import type { Records } from '../period.js';
import { tablesReadBy } from './parse-query.js';
import { published, type QueryTable } from './tables.js';

/** Column names, with DuckDB's names of their types. */
export type DuckColumns = Record<string, string>;

export interface Sandbox {
  /** Its `duck` is the sandbox's. */
  store: Store;
  tables: readonly QueryTable[];
  columns: DuckColumns;
  /** The user's query. */
  rows: Sql;
  /** Makes `plays`, `views` and `clicks` hold these records. They are empty until then. */
  cover(period: Records): Promise<void>;
}

interface Options {
  settings: BatchSettings;
  signal?: AbortSignal | undefined;
  /** Listeners' ids are replaced by others, which mean nothing outside this process. */
  pseudonymous?: boolean;
}

const salt = crypto.randomUUID();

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
    const hidden = (rows: Sql): Sql => sql`select * replace (md5(${salt} || user_id) as user_id) from (${rows})`;
    const describe = (rows: Sql): Promise<{ column_name: string; column_type: string }[]> =>
      duck.rows(sql`describe ${rows}`);
    async function define(kind: Sql, table: QueryTable, rows: Sql): Promise<void> {
      const hides =
        pseudonymous && (await describe(table.empty(store))).some(({ column_name }) => column_name === 'user_id');
      await duck.run(sql`create or replace ${kind} ${identifier(table.name)} as ${hides ? hidden(rows) : rows}`);
    }

    const tables = await tablesReadBy(duck, query);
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
    async function cover(period: Records): Promise<void> {
      for (const table of tables) {
        if (table.fact) await define(sql`view`, table, published(table.fact, period.records(table.fact)));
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
