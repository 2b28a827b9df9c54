import { intoCache, isCached } from '../../ledger/cache.js';
import { newestDays } from '../../ledger/newest-day.js';
import { liveParts } from '../../ledger/parts/list.js';
import { coverOf, forgetShards, listShard, type Shard, shardFile, shardOf } from '../../ledger/parts/shards.js';
import type { Resources } from '../../ledger/resources.js';
import { readStore } from '../../ledger/store.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import { sql } from '../../storage/sql.js';
import { unitAround } from '../calendar.js';
import { endingOf, madeAnew } from './read.js';
import { firstPlays, monthlyRollups, type PlayRollup, sortedPlays } from './tables.js';

/** In plays. Fewer than `least` are read as quickly from their parts, and a `small` shard is merged once its month is over. */
const shardSizes = { least: 100_000, small: 1_000_000, most: 6_000_000 };
const mostSmallShards = 4;
/** The service's page follows listeners for twelve weeks, and asks only who had played before them. */
const recentMonths = 4;

/** The Bloom filters that come with dictionaries find a song, by which the plays are not sorted. */
const rollupFormat = sql`format parquet, parquet_version v2, compression zstd, compression_level 1, row_group_size 61440, dictionary_size_limit 20000`;

interface RollupFile {
  shard: Shard;
  rollup: PlayRollup;
  path: string;
}

/** The files that the cache should have now, the newest month's first. */
async function wantedFiles({ home, db, settings }: Resources, sizes: typeof shardSizes): Promise<RollupFile[]> {
  const [parts, [newest]] = [await liveParts(db, 'plays'), await newestDays(db, settings.timezone, 1)];
  if (!newest) return [];
  const filesOf = (shard: Shard, rollups: readonly PlayRollup[]): Promise<RollupFile[]> =>
    Promise.all(
      rollups.map(async (rollup) => ({
        shard,
        rollup,
        path: shardFile(home, shard, await endingOf(rollup, settings)),
      })),
    );

  const files: RollupFile[] = [];
  const latestFirst = parts.toSorted((a, b) => b.last_day.localeCompare(a.last_day));
  for (const [month, own] of groupedBy(latestFirst, ({ last_day }) => last_day.slice(0, 7))) {
    const { shards, rest } = await coverOf(home, own, await endingOf(sortedPlays, settings));
    const isOver = month < newest.slice(0, 7);
    const small = shards.filter(({ rows }) => rows < sizes.small);
    const merged = isOver && small.length > mostSmallShards ? small : [];
    const fresh = packInOrder([...merged.flatMap((shard) => shard.parts), ...rest], ({ rows }) => rows, sizes.most)
      .map(shardOf)
      // Every past month leaves a rest, and a year's add up.
      .filter(({ rows }) => rows >= (isOver ? sizes.least / 10 : sizes.least));
    for (const shard of [...shards.filter((kept) => !merged.includes(kept)), ...fresh])
      files.push(...(await filesOf(shard, monthlyRollups)));
  }
  const older = shardOf(parts.filter(({ last_day }) => last_day < unitAround(newest, 'month', -recentMonths).from));
  return older.rows < sizes.least ? files : [...files, ...(await filesOf(older, [firstPlays]))];
}

/** How many files `buildRollups` has yet to write. */
export async function rollupsToBuild(resources: Resources): Promise<number> {
  return (await wantedFiles(resources, shardSizes)).filter(({ path }) => !isCached(path)).length;
}

export interface Building {
  sizes?: typeof shardSizes;
  signal?: AbortSignal;
  /** Asked before each file. */
  mustWait?(): Promise<boolean>;
}

/** Brings this home's rollups up to date, and says whether it got to the end. */
export async function buildRollups(
  resources: Resources,
  { sizes = shardSizes, signal, mustWait }: Building = {},
): Promise<boolean> {
  const { home, db } = resources;
  const files = await wantedFiles(resources, sizes);
  for (const { shard, rollup, path } of files) {
    await listShard(home, shard);
    if (isCached(path)) continue;
    if (await mustWait?.()) return false;
    const order = rollup.order ? sql`order by ${rollup.order}` : sql``;
    await readStore(
      resources,
      async (store) => {
        const rows = await madeAnew(store, rollup, shard.parts);
        await intoCache(path, (spare) =>
          store.duck.run(sql`copy (from ${rows} ${order}) to ${spare} (${rollupFormat})`),
        );
      },
      signal,
    );
  }
  await forgetShards(home, db, new Set(files.flatMap(({ shard, path }) => [path, shardFile(home, shard, 'parts')])));
  return true;
}
