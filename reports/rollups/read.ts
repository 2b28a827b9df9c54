import { hash } from 'node:crypto';
import { liveParts, type Part } from '../../ledger/parts/list.js';
import { coverOf, shardFile } from '../../ledger/parts/shards.js';
import type { DayRange } from '../../ledger/pending.js';
import type { Store } from '../../ledger/store.js';
import type { BatchSettings } from '../../settings/settings.js';
import { later, parquetFiles, textOf } from '../../storage/duckdb/statement.js';
import { type Sql, sql } from '../../storage/sql.js';
import { unitAround } from '../calendar.js';
import { type PlayRollup, rollUp } from './tables.js';

/** Of its files. It changes with its query, and so with the settings that the query has. */
export async function endingOf(rollup: PlayRollup, settings: BatchSettings): Promise<string> {
  return `${rollup.name}.${hash('sha1', await textOf(rollUp(rollup, sql`plays`, settings))).slice(0, 12)}`;
}

/** A rollup of the stored plays of some days. What the cache lacks is worked out as the query runs. */
export function rolledUp(store: Store, rollup: PlayRollup, range: DayRange): Sql {
  return later(async () => {
    // A shard may reach beyond the days, but only a shard of older months beyond its month.
    const [from, to] = [
      range.from && unitAround(range.from, 'month').from,
      range.to && unitAround(range.to, 'month').to,
    ];
    const parts = await liveParts(
      store.tx,
      'plays',
      sql`last_day between ${from ?? '-infinity'}::date and ${to ?? 'infinity'}::date`,
    );
    const isInRange = ({ first_day, last_day }: Part): boolean =>
      last_day >= (range.from ?? last_day) && first_day <= (range.to ?? first_day);
    return rollup.within(await rowsOf(store, rollup, parts, isInRange), range);
  });
}

async function rowsOf(
  store: Store,
  rollup: PlayRollup,
  parts: readonly Part[],
  isWanted: (part: Part) => boolean,
): Promise<Sql> {
  const { home, settings } = store.resources;
  const ending = await endingOf(rollup, settings);
  const { shards, rest } = await coverOf(home, parts, ending);
  const paths = shards.filter((shard) => shard.parts.some(isWanted)).map((shard) => shardFile(home, shard, ending));
  if (paths.length === 0) return madeAnew(store, rollup, rest, isWanted);
  if (!rest.some(isWanted)) return sql`(from ${parquetFiles(paths)})`;
  return sql`(from ${parquetFiles(paths)} union all from ${await madeAnew(store, rollup, rest, isWanted)})`;
}

/** A rollup of some parts, from its base. */
export async function madeAnew(
  store: Store,
  { base, of }: PlayRollup,
  parts: readonly Part[],
  isWanted = (_: Part): boolean => true,
): Promise<Sql> {
  const rows = base
    ? await rowsOf(store, base, parts, isWanted)
    : sql`(select *, day as report_day from ${store.records('plays', parts.filter(isWanted))})`;
  return of(rows, store.resources.settings);
}
