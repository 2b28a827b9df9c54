import type { Versions } from '../feeds/enrichment.js';
import { type Fact, factTables, isCounted } from '../feeds/facts.js';
import type { BatchSettings } from '../settings/settings.js';
import { type ColumnTypes, noRows } from '../storage/columns.js';
import type { Duck } from '../storage/duckdb/engine.js';
import { later, parquetFiles, unionAs } from '../storage/duckdb/statement.js';
import { fromPostgres } from '../storage/duckdb/transfer.js';
import type { FileStore } from '../storage/files/contract.js';
import { openStore } from '../storage/files/file-store.js';
import type { Transaction } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { storedVersions } from './lookups/versions.js';
import { PartFiles } from './parts/files.js';
import { liveParts, type Part } from './parts/list.js';
import type { Resources } from './resources.js';

/** All that is stored, as one Postgres transaction lists it. Each `Sql` that it gives is a table for `duck` to read. */
export interface Store {
  readonly resources: Resources;
  readonly tx: Transaction;
  readonly duck: Duck;
  /** Ends its work in DuckDB. */
  readonly signal: AbortSignal | undefined;
  readonly archive: FileStore;
  readonly partFiles: PartFiles;
  /** Every row of some parts, counted or not, with its part's id as `part`. */
  rowsOf(parts: readonly Part[], columns: ColumnTypes): Sql;
  /** The counted records of some parts, or of the live ones that meet a condition on `parts`. */
  records(fact: Fact, parts?: Sql | readonly Part[]): Sql;
  readonly versions: Versions;
  /** For an audit or a rebuild, which trusts only the parts themselves. */
  readonly remakesSummaries?: boolean;
  /** The rows of a Postgres query, which gives these columns in this order. */
  fetch(query: Sql, columns: ColumnTypes): Sql;
}

export interface StoreOptions {
  /** Default: the process's. */
  settings?: Pick<BatchSettings, 'archive' | 's3'>;
  signal?: AbortSignal | undefined;
}

export async function withStore<Result>(
  resources: Resources,
  tx: Transaction,
  { settings = resources.settings, signal }: StoreOptions,
  work: (store: Store) => Promise<Result>,
): Promise<Result> {
  const archive = await openStore(settings.archive, settings.s3);
  const partFiles = new PartFiles(resources, archive, settings.s3);
  return resources.engine.use((duck) => {
    const versions = new Map<string, Sql>();
    const store: Store = {
      ...{ resources, tx, duck, signal, archive, partFiles },
      rowsOf: (parts, columns) =>
        parts.length === 0
          ? noRows({ ...columns, part: 'integer' })
          : later(async () => {
              // A lookup may have gained columns since a part was written.
              const mixed = !parts.some(({ kind }) => kind in factTables);
              const files = parquetFiles(await partFiles.paths(parts), { mixed });
              const rows = sql`select *, ${parts.map(({ id }) => id)}[file_index::integer + 1] as part from ${files}`;
              return mixed ? unionAs({ ...columns, part: 'integer' }, [rows]) : sql`(${rows})`;
            }),
      records: (fact, which = sql`true`) =>
        later(async () => {
          const parts = Array.isArray(which) ? which : await liveParts(tx, fact, which as Sql);
          const allCount = parts.every(({ rows, counted }) => rows === counted);
          const { columns, computed = sql`` } = factTables[fact];
          return sql`(select * ${computed} from ${store.rowsOf(parts, columns)} where ${allCount ? sql`true` : isCounted})`;
        }),
      versions(lookup) {
        const known =
          versions.get(lookup.target) ?? later(() => storedVersions({ home: resources.home, tx, duck }, lookup));
        versions.set(lookup.target, known);
        return known;
      },
      fetch: (query, columns) => fromPostgres(tx, duck, query, columns),
    };
    return work(store);
  }, signal);
}

/** For readers: one snapshot, so that a change that commits meanwhile is not seen at all. */
export function readStore<Result>(
  resources: Resources,
  work: (store: Store) => Promise<Result>,
  signal = resources.closed,
): Promise<Result> {
  return resources.db.transaction((tx) => withStore(resources, tx, { signal }, work), { readOnly: true, signal });
}
