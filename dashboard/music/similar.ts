import type { Store } from '../../ledger/store.js';
import { addDays, type Days } from '../../reports/calendar.js';
import { streamsIn } from '../../reports/insights/plays.js';
import { similarArtists } from '../../reports/insights/similar-artists.js';
import type { Row } from '../../reports/report.js';
import { contextOf, reportFrom } from '../../reports/run-report.js';
import { isIn } from '../../storage/duckdb/statement.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

export interface Similar {
  /** With `shared_listeners`: the percentage of the artist's listeners who streamed the other too. */
  similar: Row[];
  similar_days: Days;
  clusters: number;
}

/** Tastes take more plays to show than a short period has, but no more than this. */
const enoughPlays = 2_000_000;

/** Over the year up to a day, or over its newest days if those have plays enough. */
export async function similarTo(store: Store, artist: string, to: string): Promise<Similar> {
  const { from, clusters } = await one<{ from: string; clusters: number }>(
    store.tx,
    sql`
      select greatest(${addDays(to, -364)}::date, max(day)) as "from",
        (select count(*) from audience_clusters where run_id = (table latest_audience_run)) as clusters
      from (select day, sum(sum(accepted)) over (order by day desc) as plays from day_counts where fact = 'plays' and day <= ${to} group by day) days
      where plays >= ${enoughPlays}`,
  );
  const days = { from, to };
  const rows = clusters > 1 ? (await reportFrom(store, similarArtists, { ...days, artist, limit: '6' })).rows : [];
  if (rows.length === 0) return { similar: [], similar_days: days, clusters };
  const context = await contextOf(store, days);
  const shared = await store.duck.rows<{ artist_id: string; share: number }>(sql`
    with heard as materialized (
      select distinct artist_id, user_id from ${streamsIn(context.period, context)}
      where ${isIn(sql`artist_key`, [artist, ...rows.map((row) => row.artist_id)])}
    ), own as (select user_id from heard where artist_id = ${artist})
    select artist_id, round(100 * count(*) / (select count(*) from own), 4) as share from heard semi join own using (user_id) group by artist_id`);
  const shareOf = ({ artist_id }: Row): number => shared.find((row) => row.artist_id === artist_id)?.share ?? 0;
  return { similar: rows.map((row) => ({ ...row, shared_listeners: shareOf(row) })), similar_days: days, clusters };
}
