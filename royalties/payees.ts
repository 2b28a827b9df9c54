import { songArtists } from '../feeds/song-artists.js';
import { always, currentRows, lastBatch } from '../feeds/spans.js';
import { shareType, splits } from '../feeds/splits.js';
import type { TimeSpan } from '../ledger/parts/list.js';
import type { Store } from '../ledger/store.js';
import { type Sql, sql } from '../storage/sql.js';

/** Gets what no one can be paid. */
export const unclaimed = 'UNCLAIMED';

/** The splits and lead artists that hold at some time of a month, with their times cut to it. */
export function rightsDuring({ versions }: Store, { first_ms, last_ms }: TimeSpan): { splits: Sql; leads: Sql } {
  const during = (columns: Sql, spans: Sql): Sql => sql`(
    select song_id, ${columns}, greatest(from_ms, ${first_ms}) as from_ms, least(until_ms, ${last_ms + 1}) as until_ms
    from ${spans} where from_ms <= ${last_ms} and until_ms > ${first_ms} and until_batch = ${lastBatch})`;
  return {
    splits: during(
      sql`territory, payee_ids, shares`,
      sql`(select *, coalesce(valid_from_ms, ${always.from}) as from_ms, lead(valid_from_ms, 1, ${always.until}) over (partition by song_id, territory order by valid_from_ms nulls first) as until_ms from ${currentRows(versions(splits))})`,
    ),
    leads: during(sql`lead_artist_id`, songArtists.spans(versions(songArtists), 'standard')),
  };
}

export interface Payees {
  /** Adds `place` and `at_ms` to plays: their territory and time, but only as finely as any split or lead artist differs by them. */
  placed(plays: Sql): Sql;
  /** Gives each of those rows once for every payee, with `payee_id` and the percentage `share`. */
  credited(placed: Sql): Sql;
}

export async function payeesDuring(store: Store, span: TimeSpan): Promise<Payees> {
  const { duck } = store;
  const rights = rightsDuring(store, span);
  const [held, leads] = [await duck.table(sql`from ${rights.splits}`), await duck.table(sql`from ${rights.leads}`)];
  const owners = await duck.table(sql`
    with named as (
      select rowid as split, unnest(string_split(payee_ids, ${'\x1f'})) as payee_id, unnest(string_split(shares, ${'\x1f'}))::${shareType} as share
      from ${held})
    select split, payee_id, sum(share)::${shareType} as share
    from (from named union all select split, ${unclaimed}, 100 - sum(share) from named group by split)
    where share > 0 group by split, payee_id`);
  const eras = await duck.table(sql`
    select song_id, from_ms, lead(from_ms, 1, ${span.last_ms + 1}) over (partition by song_id order by from_ms) as until_ms
    from (select song_id, from_ms from ${held} union select song_id, from_ms from ${leads})
    where from_ms > ${span.first_ms}`);
  const isEmpty = async (rows: Sql): Promise<boolean> =>
    (await duck.rows(sql`select 1 from ${rows} limit 1`)).length === 0;
  const local = sql`(select rowid as split, * from ${held} where territory is not null)`;
  const everywhere = sql`(select rowid as split, * from ${held} where territory is null)`;
  const place = (await isEmpty(local))
    ? sql`null::text`
    : sql`if(p.geo_cd in (select territory from ${local}), p.geo_cd, null)`;
  const isTimeless = await isEmpty(eras);
  const holds = (alias: Sql, time: Sql): Sql =>
    sql`${alias}.song_id = p.song_id and ${time} >= ${alias}.from_ms and ${time} < ${alias}.until_ms`;
  return {
    placed: (plays) =>
      isTimeless
        ? sql`(select p.*, ${place} as place, ${span.first_ms} as at_ms from ${plays} p)`
        : sql`(
            select p.*, ${place} as place, coalesce(era.from_ms, ${span.first_ms}) as at_ms
            from ${plays} p left join ${eras} era on ${holds(sql`era`, sql`p.start_ms`)})`,
    credited: (placed) => sql`(
      select
        p.*, coalesce(owner.payee_id, artist.lead_artist_id, p.artist_id, ${unclaimed}) as payee_id,
        coalesce(owner.share, 100::${shareType}) as share
      from ${placed} p
      left join ${local} here on here.territory = p.place and ${holds(sql`here`, sql`p.at_ms`)}
      left join ${everywhere} anywhere on ${holds(sql`anywhere`, sql`p.at_ms`)}
      left join ${leads} artist on ${holds(sql`artist`, sql`p.at_ms`)}
      left join ${owners} owner on owner.split = coalesce(here.split, anywhere.split))`,
  };
}
