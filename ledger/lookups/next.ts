import type { Lookups, Versions } from '../../feeds/enrichment.js';
import { noRows } from '../../storage/columns.js';
import { later, parquetFiles } from '../../storage/duckdb/statement.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Change } from '../change.js';
import { lastOfFormat2 } from '../format-2.js';
import { readStaging, saveStaging } from '../staging.js';
import type { Store } from '../store.js';
import { versionColumns } from './versions.js';

/** The lookups as they will be once the batch is published. */
export function nextLookups(store: Store, batch: number, { lookups: changes, spans: staged }: Change): Lookups {
  const files = new Map(
    changes.map(({ target, next }) => [target, next?.versions && readStaging(store, [next.versions])]),
  );
  const versions: Versions = (lookup) => {
    if (!changes.some(({ target, next }) => target === lookup.target && next)) return store.versions(lookup);
    return files.get(lookup.target) ?? noRows({ ...versionColumns(lookup), until_batch: 'integer' });
  };
  const spans = new Map<string, Sql>();
  return {
    versions,
    lastOfFormat2: lastOfFormat2(store.tx),
    spans(lookup, rules, asOf) {
      const name = `${lookup.target} ${rules} ${asOf}`;
      const inForce = asOf === undefined ? sql`true` : sql`${asOf} >= from_batch and ${asOf} < until_batch`;
      const rows =
        spans.get(name) ??
        later(async () => {
          const query = sql`from ${lookup.spans(versions(lookup), rules)} where ${inForce}`;
          const file = asOf === undefined && (staged[name] ?? (await saveStaging(store, batch, query)));
          if (!file) return setAside(store, query);
          staged[name] = file;
          return readStaging(store, [file]);
        });
      spans.set(name, rows);
      return rows;
    },
  };
}

/**
 * Within the statement that joins them, the windows of several large lookups would together run out of memory. As tables,
 * those of every task under way would take the memory that the join needs.
 */
async function setAside({ duck }: Store, query: Sql): Promise<Sql> {
  const path = duck.newPath();
  await duck.run(sql`copy (${query}) to ${path} (format parquet, compression uncompressed, write_bloom_filter false)`);
  return parquetFiles([path]);
}
