import { hash } from 'node:crypto';
import { join } from 'node:path';
import { parquetFiles } from '../../storage/duckdb/statement.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { column } from '../../storage/postgres/database.js';
import { joinSql, type Sql, sql } from '../../storage/sql.js';
import { cached, forgetSummaries } from '../cache.js';
import { readingNamed } from '../readings.js';
import { cacheFolder } from '../resources.js';
import type { Store } from '../store.js';
import { type Part, withIds } from './list.js';
import { type Summary, summarised } from './summaries.js';

// For each month, which parts have plays with which ids, ISRCs and names. It is named after those parts, so it is never stale.

const songKeys: Summary = (plays) => sql`
  select distinct unnest([song_id, sent_song_id, named_song_id, isrc, match_key]) as key
  from (select distinct song_id, sent_song_id, named_song_id, isrc, match_key from ${plays})`;
// A duplicate counts once what it repeats is undone, so its song must be right too.
songKeys.ofAllRows = true;

function matchesSongs({ readings }: Part): boolean {
  return readings.some((name) => {
    const { columns, details } = readingNamed(name).feed;
    return 'match_key' in { ...columns, ...details };
  });
}

/** Of all the parts of plays, those that the catalogue matches and that have a `key` of some tables. */
export async function partsWithSongs(store: Store, parts: readonly Part[], keys: readonly Sql[]): Promise<Part[]> {
  const months = groupedBy(parts.filter(matchesSongs), ({ first_day }) => first_day.slice(0, 7));
  if (keys.length === 0 || months.size === 0) return [];
  const paths: string[] = [];
  for (const [month, own] of months) paths.push(await indexOf(store, month, own));
  const sought = keys.map((table) => sql`select md5_number_lower(key) from ${table}`);
  const ids = await column<number>(
    store.duck,
    sql`select distinct unnest(parts) from ${parquetFiles(paths)} where key_hash in (${joinSql(sought, ' union all ')})`,
  );
  return parts.filter(({ id }) => ids.includes(id));
}

function indexOf(store: Store, month: string, parts: readonly Part[]): Promise<string> {
  const { home } = store.resources;
  const name = `songs-${month}.`;
  const covered = hash('sha1', parts.map(({ id, sha256 }) => `${id} ${sha256}`).join());
  return cached(join(cacheFolder(home, 'summaries'), name + covered), async (spare) => {
    await forgetSummaries(home, name);
    const each = parts.map(
      ({ id }) => sql`select key, ${id} as part from ${summarised(store, songKeys, withIds([id]))}`,
    );
    await store.duck.run(sql`
      copy (select md5_number_lower(key) as key_hash, list(part) as parts from (${joinSql(each, ' union all ')}) where key is not null group by key)
      to ${spare} (format parquet)`);
  });
}
