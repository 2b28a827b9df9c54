import { catalogue } from '../feeds/catalogue.js';
import { isMadeArtistId } from '../feeds/made-ids.js';
import { unclaimed } from '../feeds/royalty-fields.js';
import { always, currentRows } from '../feeds/spans.js';
import { shareType } from '../feeds/splits.js';
import { lastOfFormat2 } from '../ledger/format-2.js';
import { type TimeSpan, withIds } from '../ledger/parts/list.js';
import { summarised } from '../ledger/parts/summaries.js';
import type { Store } from '../ledger/store.js';
import { bySong } from '../reports/plays/summaries.js';
import { hasRows } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import type { MonthRules } from './closes.js';
import { digestOf } from './digest.js';
import type { MonthOfPlays } from './month-of-plays.js';
import { ownersOf } from './owners.js';
import { heldSplits, keysOf, leadArtists, ranks } from './split-keys.js';

export interface Payees {
  /** A table of each `song_id, artist_id, isrc` that was played. */
  recordings: Sql;
  /** No payee changes with time, so plays need no `start_ms`. */
  isTimeless: boolean;
  /** Adds `place` and `at_ms` to plays: their territory and time, but only as finely as any payee differs by them. */
  placed(plays: Sql): Sql;
  /** Gives each of those rows once for every payee, with `payee_id`, the percentage `share`, and `by_split`. */
  credited(placed: Sql): Sql;
  /** The same as long as every play pays the same payees. */
  digest(): Promise<string>;
}

export function recordingsOf(store: Store, { parts }: MonthOfPlays): Promise<Sql> {
  return store.duck.table(
    sql`select distinct song_id, artist_id, isrc from ${summarised(store, bySong, withIds(parts.map(({ id }) => id)))}`,
  );
}

export async function payeesOfMonth(store: Store, plays: MonthOfPlays, rules: MonthRules): Promise<Payees> {
  return payeesOf(store, await recordingsOf(store, plays), plays, rules);
}

/** Who is paid for a table of recordings. Without `rules` it is their lead artists, or null where there is none. */
export async function payeesOf(
  store: Store,
  recordings: Sql,
  span: TimeSpan,
  rules?: MonthRules,
  { areFew = false } = {},
): Promise<Payees> {
  const { duck } = store;
  const { first_ms } = span;
  const numbered = sql`(select rowid as recording, * from ${recordings})`;
  // A month's recordings have most of the splits, and finding out which would cost more than it saves.
  const near = areFew ? sql`semi join ${keysOf(store, recordings)} using (kind, key)` : sql``;
  const held = await duck.table(sql`from ${splitSpans(store, rules)} ${near} where ${during(span)}`);
  const owners = await duck.table(ownersOf(held, rules));
  const claims = await duck.table(sql`
    select recording, song_id, territory, greatest(from_ms, ${first_ms}) as from_ms, until_ms, split, payee_id,
      rank * 1000000::bigint + 2 * sibling + (territory is null)::integer as turn
    from (
      ${splitClaims(store, numbered, held, rules)}
      union all by name
      select recording, song_id, lead_artist_id as payee_id, from_ms, until_ms, ${ranks.lead} as rank, 0 as sibling
      from ${numbered} join ${leadArtists(store)} using (song_id)
      union all by name
      select recording, song_id, ${await lastResort(store, rules)} as payee_id, ${always.from} as from_ms, ${always.until} as until_ms,
        ${ranks.artist} as rank, 0 as sibling
      from ${numbered})
    where from_ms < until_ms and ${during(span)}`);
  const eras = await duck.table(sql`
    select song_id, from_ms, lead(from_ms, 1, ${always.until}) over (partition by song_id order by from_ms) as until_ms
    from (select distinct song_id, from_ms from ${claims} where from_ms > ${first_ms})`);
  const local = sql`(select distinct recording, song_id, territory from ${claims} where territory is not null)`;
  // Each recording's first claim that holds, in each territory and from each time that any of them names.
  const settled = await duck.table(sql`
    with places as (select recording, song_id, null as territory from ${numbered} union all from ${local}),
    cases as (
      select recording, territory, ${first_ms} as at_ms from places
      union all select recording, territory, from_ms from places p join ${eras} era on era.song_id is not distinct from p.song_id)
    select recording, c.territory, at_ms, arg_min_null(split, turn) as split, arg_min_null(payee_id, turn) as payee_id
    from cases c join ${claims} claim using (recording)
    where at_ms >= from_ms and at_ms < until_ms and coalesce(claim.territory = c.territory, claim.territory is null)
    group by all`);
  await duck.run(sql`drop table ${claims}`);

  const rights = sql`(from ${settled} join ${numbered} using (recording))`;
  const territories = sql`(select territory from ${settled} where territory is not null)`;
  const place = (await hasRows(duck, territories))
    ? sql`if(p.geo_cd in ${territories}, p.geo_cd, null)`
    : sql`null::text`;
  const isTimeless = !(await hasRows(duck, eras));
  const fits = (own: Sql): Sql => sql`
    ${own}.song_id is not distinct from p.song_id and ${own}.artist_id is not distinct from p.artist_id
    and ${own}.isrc is not distinct from p.isrc and ${own}.at_ms = p.at_ms`;
  return {
    ...{ recordings, isTimeless },
    placed: (plays) =>
      isTimeless
        ? sql`(select p.*, ${place} as place, ${first_ms} as at_ms from ${plays} p)`
        : sql`(
            select p.*, ${place} as place, coalesce(era.from_ms, ${first_ms}) as at_ms
            from ${plays} p left join ${eras} era
            on era.song_id is not distinct from p.song_id and p.start_ms >= era.from_ms and p.start_ms < era.until_ms)`,
    credited: (placed) => sql`(
      select
        p.*, coalesce(owner.payee_id, if(here.recording is null, anywhere.payee_id, here.payee_id)) as payee_id,
        coalesce(owner.share, 100::${shareType}) as share, owner.split is not null as by_split
      from ${placed} p
      left join ${rights} here on here.territory = p.place and ${fits(sql`here`)}
      left join (from ${rights} where territory is null) anywhere on ${fits(sql`anywhere`)}
      left join ${owners} owner on owner.split = if(here.recording is null, anywhere.split, here.split))`,
    digest: () =>
      digestOf(
        duck,
        sql`(from ${rights} left join (select rowid as split, payee_ids, shares from ${held}) using (split))`,
        ['song_id', 'artist_id', 'isrc', 'territory', 'at_ms', 'payee_id', 'payee_ids', 'shares'],
      ),
  };
}

const during = ({ first_ms, last_ms }: TimeSpan): Sql => sql`from_ms <= ${last_ms} and until_ms > ${first_ms}`;

/** Unlike other lookups' undated rows, a split holds for the plays that came before it too. */
function splitSpans(store: Store, rules: MonthRules | undefined): Sql {
  // What 0.2.0 was sent for an ISRC stays out of the months that it closed.
  const applies =
    rules?.format === 2 ? sql`kind = 'song_id' or batch_id > ${lastOfFormat2(store.tx)}` : sql`${!!rules}`;
  return sql`(
    select
      kind, key, territory, payee_ids, shares, batch_id, coalesce(valid_from_ms, ${always.from}) as from_ms,
      lead(valid_from_ms, 1, ${always.until}) over (partition by kind, key, territory order by valid_from_ms nulls first) as until_ms
    from ${heldSplits(store, applies)})`;
}

/** `sibling` puts the other songs of an ISRC in the order of their ids. */
function splitClaims(store: Store, recordings: Sql, held: Sql, rules: MonthRules | undefined): Sql {
  const last = lastOfFormat2(store.tx);
  const newSongs = sql`select song_id from ${store.versions(catalogue)} group by song_id having min(batch_id) > ${last}`;
  const mayBorrow = rules?.format === 2 ? sql`(batch_id > ${last} or song_id in (${newSongs}))` : sql`true`;
  const claims = sql`(
    select
      recording, song_id, rank, key, batch_id, territory, s.rowid as split,
      greatest(k.from_ms, s.from_ms) as from_ms, least(k.until_ms, s.until_ms) as until_ms
    from ${keysOf(store, recordings)} k join ${held} s using (kind, key))`;
  return sql`(
    with claims as materialized ${claims}
    select *, 0 as sibling from claims where rank <> ${ranks.sameIsrc}
    union all
    select *, dense_rank() over (partition by recording order by key) from claims where rank = ${ranks.sameIsrc} and ${mayBorrow})`;
}

/** The payee of a play that no split and no lead artist claims. An id that was made from a name is no one's to pay. */
async function lastResort({ duck, versions }: Store, rules: MonthRules | undefined): Promise<Sql> {
  if (!rules) return sql`artist_id`;
  const songs = currentRows(versions(catalogue));
  const holds = rules.format > 2 && (rules.unmatched ? rules.unmatched === 'hold' : await hasRows(duck, songs));
  const isUnmatched = sql`${holds} and ${isMadeArtistId(sql`artist_id`)} and song_id not in (select song_id from ${songs})`;
  return sql`if(artist_id is null or ${isUnmatched}, ${unclaimed}, artist_id)`;
}
