import { hash } from 'node:crypto';
import { basename, join } from 'node:path';
import { factTables } from '../../feeds/facts.js';
import type { Settings } from '../../settings/settings.js';
import { later, parquetFiles, textOf } from '../../storage/duckdb/statement.js';
import { oneAtATime } from '../../storage/in-parallel.js';
import { joinSql, type Sql, sql } from '../../storage/sql.js';
import { intoCache, isCached } from '../cache.js';
import { cacheFolder } from '../resources.js';
import type { Store } from '../store.js';
import { liveParts, type Part } from './list.js';
import { compactParquet, smallPartRows } from './write.js';

/**
 * A query that makes fewer rows of some plays, and keeps their `day` and `batch_id` if it is read by period. Its reader must group the rows again,
 * since each part gives its own.
 */
export interface Summary {
  (plays: Sql, settings: Settings): Sql;
  /** It is given duplicates and rejects too. */
  ofAllRows?: boolean;
}

function rowsOf(store: Store, summary: Summary, parts: readonly Part[]): Sql {
  const plays = summary.ofAllRows ? store.rowsOf(parts, factTables.plays.columns) : store.records('plays', parts);
  return summary(plays, store.resources.settings);
}

// With a dictionary, each id is decoded and hashed once in a row group.
const summaryFormat = sql`${compactParquet}, dictionary_size_limit 30000`;

// Several reports may ask for the same one at once.
const inTurn = oneAtATime();

/** The summary of the live parts that meet a condition. That of a large part is made once, since a part never changes. */
export function summarised(store: Store, summary: Summary, which: Sql): Sql {
  return later(async () => {
    const parts = await liveParts(store.tx, 'plays', which);
    const small = parts.filter(({ rows }) => rows < smallPartRows);
    const large = parts.filter(({ rows }) => rows >= smallPartRows);
    // A missing or damaged part is an error, whatever is known of it.
    await store.partFiles.paths(large);
    const paths: string[] = [];
    for (const part of large) paths.push(await inTurn(() => summaryFile(store, summary, part)));
    const sources = [rowsOf(store, summary, small), ...(paths.length > 0 ? [sql`from ${parquetFiles(paths)}`] : [])];
    return sql`(${joinSql(
      sources.map((source) => sql`(${source})`),
      ' union all ',
    )})`;
  });
}

async function summaryFile(store: Store, summary: Summary, part: Part): Promise<string> {
  const query = hash('sha1', await textOf(summary(sql`plays`, store.resources.settings))).slice(0, 12);
  const path = join(cacheFolder(store.resources.home, 'summaries'), `${basename(part.key)}.${query}`);
  if (store.remakesSummaries || !isCached(path)) {
    const rows = rowsOf(store, summary, [part]);
    await intoCache(path, (spare) => store.duck.run(sql`copy (${rows}) to ${spare} (${summaryFormat})`));
  }
  return path;
}
