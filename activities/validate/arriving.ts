import { enriched } from '../../feeds/enrichment.js';
import { type Fact, factTables } from '../../feeds/facts.js';
import type { StagedSlice } from '../../ledger/change.js';
import type { TimeSpan } from '../../ledger/parts/list.js';
import { readingName, readingNamed } from '../../ledger/readings.js';
import { arrivals, isCleaned, sharedLookups } from '../../ledger/rows.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import { rejectColumns } from './rejects.js';
import type { FactValidation } from './validation.js';

export type DaySpan = TimeSpan & { day: string };

export interface Arriving {
  /** Every record that the batch read, with the columns that all feeds stage. */
  all: Sql;
  /** Those that are rejected, as `rejectColumns`. */
  rejects: Sql;
  /** Those that the clean stage passed and that meet a condition, as the lookups complete them. A query for each reading. */
  enriched(which: Sql): Sql[];
  days: DaySpan[];
}

export async function arrivingRecords(
  { store, scope, lookups }: FactValidation,
  fact: Fact,
  slices: readonly StagedSlice[],
): Promise<Arriving> {
  const groups = [...groupedBy(slices, readingName)].map(([name, group]) => ({
    reading: readingNamed(name),
    rows: arrivals(store, scope, group),
  }));
  const complete = (which: Sql, { reading, rows }: (typeof groups)[number]): Sql =>
    enriched(reading, sql`(from ${rows} where ${which})`, lookups, sharedLookups(scope));
  const all = sql`(${joinSql(
    groups.map(({ rows }) => sql`from ${rows}`),
    ' union all by name ',
  )})`;

  const rejects = groups.map((group) => {
    if (!group.reading.feed.rules) return sql`select ${rejectColumns} from ${group.rows} where reasons is not null`;
    return sql`
      select ${rejectColumns} from ${group.rows} where reasons is not null and awaits_lookup is null
      union all
      select ${rejectColumns} from (
        select * replace (concat_ws(' ', reasons, unresolved) as reasons, concat_ws('; ', detail, unresolved_detail) as detail)
        from ${complete(sql`awaits_lookup`, group)} where reasons is not null or unresolved is not null)`;
  });
  const time = identifier(factTables[fact].time);
  return {
    all,
    rejects: await store.duck.table(joinSql(rejects, ' union all ')),
    enriched: (which) => groups.map((group) => sql`from ${complete(sql`${isCleaned} and ${which}`, group)}`),
    days: await store.duck.rows(
      sql`select day, min(${time}) as first_ms, max(${time}) as last_ms from ${all} where ${isCleaned} group by day`,
    ),
  };
}
