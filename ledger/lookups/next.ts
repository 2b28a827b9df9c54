import type { Lookups, Versions } from '../../feeds/enrichment.js';
import type { LookupFeed } from '../../feeds/feed.js';
import type { Rules } from '../../settings/settings.js';
import { noRows } from '../../storage/columns.js';
import { later, parquetFiles } from '../../storage/duckdb/statement.js';
import { one } from '../../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';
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
  const made = new Map<string, Sql>();
  function wholeSpans(lookup: LookupFeed, rules: Rules, asOf: number | undefined): Sql {
    const name = `${lookup.target} ${rules} ${asOf}`;
    const inForce = asOf === undefined ? sql`true` : sql`${asOf} >= from_batch and ${asOf} < until_batch`;
    const rows =
      made.get(name) ??
      later(async () => {
        const query = sql`from ${lookup.spans(versions(lookup), rules)} where ${inForce}`;
        const file = staged[name] ?? (await saveStaging(store, batch, query));
        if (!file) return setAside(store, query);
        staged[name] = file;
        return readStaging(store, [file]);
      });
    made.set(name, rows);
    return rows;
  }
  return {
    versions,
    lastOfFormat2: lastOfFormat2(store.tx),
    spans(lookup, rules, asOf, records) {
      const whole = wholeSpans(lookup, rules, asOf);
      // Without `asOf` the records are stored ones, which cost too much to find twice.
      return records && asOf !== undefined ? narrowed(store, whole, identifier(lookup.key), records) : whole;
    },
  };
}

/** A join to more spans than this would spill, and take three times as long. */
export const mostSpansToJoin = 500_000;

/** Of many spans, only those whose key some records have. So a join's memory depends on its records, not on all listeners. */
function narrowed(store: Store, spans: Sql, key: Sql, records: Sql): Sql {
  return later(async () => {
    const { count } = await one<{ count: number }>(store.duck, sql`select count(*) as count from ${spans}`);
    return count <= mostSpansToJoin ? spans : setAside(store, sql`from ${spans} semi join ${records} using (${key})`);
  });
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
