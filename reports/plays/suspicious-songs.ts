import { catalogue } from '../../feeds/catalogue.js';
import { currentRows } from '../../feeds/spans.js';
import type { Store } from '../../ledger/store.js';
import type { RoyaltySettings } from '../../settings/settings.js';
import { later } from '../../storage/duckdb/statement.js';
import { one } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import { isStream, withoutExcluded } from '../counted-plays.js';
import { withSongNames } from '../insights/names.js';
import { withoutExcludedOption } from '../insights/plays.js';
import { switchOption } from '../options.js';
import type { Columns, Report } from '../report.js';

const listenersOption = switchOption('listeners', 'print the accounts, as rows for lookups/excluded-listeners');

const fewestStreams = 10;
const fewestAccounts = 5;
const barelyShare = 0.8;
const repetitiveStreamsPerSong = 4;
const withinMinutes = sql`range between ${5 * 60_000} preceding and ${5 * 60_000} following`;

const barelyMs = ({ minSeconds }: RoyaltySettings): number => Math.round((minSeconds + 10) * 1000);

/** `barely` says that a stream ended just past the length that earns. */
function streamsOf(plays: Sql, settings: RoyaltySettings): Sql {
  return sql`(select *, coalesce(duration_ms <= ${barelyMs(settings)}, false) as barely from ${plays} where ${isStream(settings)})`;
}

/** The accounts that could meet a rule. It keeps a few bytes for each, where pairs of listener and song would fill the memory. */
function candidates(streams: Sql): Sql {
  // A song sets one bit, so bits never outnumber songs. The estimate of all songs may be too high, hence its slack.
  const barelyRepeated = sql`count(if(barely, 1, null)) - bit_count(bit_or(barely::ubigint << (hash(song_id) & 63)))`;
  return sql`
    select hash(user_id) as account from ${streams} where song_id is not null group by account
    having count(*) >= ${fewestStreams} and (
      count(*) * 1.6 >= ${repetitiveStreamsPerSong} * approx_count_distinct(song_id)
      or ${barelyRepeated} >= ${barelyShare * fewestStreams - 1})`;
}

/** Past this many accounts the search spills, which is slower than reading the plays a few times more. */
const accountsInAPass = 750_000;
const mostPasses = 6;

async function candidatesIn({ tx, duck }: Store, streams: Sql): Promise<Sql> {
  const { all } = await one<{ all: number }>(tx, sql`select count(*) as all from listeners`);
  const passes = Math.min(Math.ceil(all / accountsInAPass), mostPasses);
  if (passes <= 1) return duck.table(candidates(streams));
  const share = (pass: number): Sql => candidates(sql`(from ${streams} where hash(user_id) % ${passes} = ${pass})`);
  const accounts = await duck.table(share(0));
  for (let pass = 1; pass < passes; pass++) await duck.run(sql`insert into ${accounts} ${share(pass)}`);
  return accounts;
}

/** Each account and song that shows a sign of a farm, before the song's other listeners are looked at. */
function signs(streams: Sql, accounts: Sql): Sql {
  const hour = sql`((start_ms // 60000 + utc_offset_minutes + 1440) // 60)`;
  const bits = (number: Sql): Sql => sql`bit_or(1::bigint << (${number}))`;
  const clock = sql`lpad(bin(${bits(sql`${hour} % 24`)}), 24, '0')`;
  return sql`
    with pairs as (
      select
        user_id, song_id, count(*) as streams, count(*) filter (barely) as barely,
        count(*) filter (song_end_type = 0) as completed, min(start_ms) as first_ms, max(start_ms) as last_ms,
        -- Any twelve quiet hours in a row will do, since a listener's night need not be that of the home's zone.
        contains(repeat(${clock}, 2), repeat('0', 12)) and bit_count(${bits(sql`${hour} // 24 % 62`)}) >= 4 as nightly
      from ${streams} semi join ${accounts} on account = hash(user_id) group by user_id, song_id
    ), habits as (
      select
        user_id, sum(streams) as all_streams,
        sum(streams) filter (song_id is not null) >= ${repetitiveStreamsPerSong} * count(song_id) as repetitive
      from pairs group by user_id
    )
    select
      user_id, song_id, streams, barely, completed, nightly,
      barely >= ${barelyShare} * streams as stops,
      all_streams >= 30 and streams >= 0.95 * all_streams and not nightly as narrow,
      -- Of the many fans who start at a release, a few stop together by chance. Of a farm, most do.
      repetitive and least(count(*) over same_start, count(*) over same_end) >= greatest(${fewestAccounts}, count(*) over crowd / 2) as in_step
    from pairs join habits using (user_id)
    where streams >= ${fewestStreams} and song_id is not null
    window
      crowd as (partition by song_id, repetitive order by first_ms ${withinMinutes}),
      same_start as (partition by song_id, repetitive, streams order by first_ms ${withinMinutes}),
      same_end as (partition by song_id, repetitive, streams order by last_ms ${withinMinutes})
    qualify stops or narrow or in_step`;
}

/** A row for each suspect account and song, with the rules that it meets, and all the song's streams as `song_streams`. */
function suspectsIn(store: Store, streams: Sql, settings: RoyaltySettings): Sql {
  return later(async () => {
    // As tables their sizes are known, so an empty one spares the next pass over the plays.
    const accounts = await candidatesIn(store, streams);
    const signed = await store.duck.table(signs(streams, accounts));
    const songs = await store.duck.table(sql`
      select
        song_id, count(*) filter (narrow) as narrow_accounts, sum(streams) filter (narrow) as narrow_streams,
        count(*) filter (stops) as stop_accounts, sum(streams) filter (stops) as stop_streams,
        sum(barely) filter (stops) as stop_barely, sum(completed) filter (stops) as stop_completed,
        count(*) filter (stops and nightly) as stop_nightly
      from ${signed} group by song_id
      having stop_accounts >= ${fewestAccounts} or stop_streams >= 100 or narrow_accounts >= ${fewestAccounts} or bool_or(in_step)`);
    return store.duck.table(sql`
      with totals as (
        select song_id, count(*) as song_streams, count(*) filter (barely) as song_barely
        from ${streams} semi join ${songs} using (song_id) group by song_id
      ), verdicts as (
        select
          song_id, song_streams,
          -- The best witness decides. A farm can claim that its plays were completed.
          case
            when listed.duration > 0 then listed.duration * 1000 <= ${barelyMs(settings)}
            when song_streams - stop_streams >= 5 then 2 * (song_barely - stop_barely) >= song_streams - stop_streams
            else 2 * stop_completed >= stop_streams or 2 * stop_nightly >= stop_accounts
          end as is_short,
          (stop_accounts >= ${fewestAccounts} or stop_streams >= 100) and not is_short as many_stop,
          narrow_accounts >= ${fewestAccounts} and 4 * narrow_streams >= song_streams as many_narrow
        from ${songs} join totals using (song_id) left join ${currentRows(store.versions(catalogue))} listed using (song_id)
      )
      from (
        select user_id, song_id, streams, song_streams, stops and many_stop as stops, narrow and many_narrow as narrow, in_step
        from ${signed} join verdicts using (song_id))
      where stops or narrow or in_step`);
  });
}

const reason = sql`'accounts that ' || concat_ws('; ',
  if(bool_or(stops), 'stop just past the length that earns', null),
  if(bool_or(narrow), 'play little else', null),
  if(bool_or(in_step), 'move in step', null))`;

/** A table of `song_id, streams, suspect_streams, suspect_listeners, reason`. docs/reports.md gives the rules. */
export function suspiciousSongsIn(store: Store, plays: Sql, settings: RoyaltySettings): Sql {
  return sql`(
    select song_id, song_streams as streams, sum(s.streams)::bigint as suspect_streams, count(*) as suspect_listeners, ${reason} as reason
    from ${suspectsIn(store, streamsOf(plays, settings), settings)} s group by song_id, song_streams)`;
}

/** The lookup takes one row for an account and month, so the reason names only the first of several songs. */
function exclusionsFor(store: Store, plays: Sql, settings: RoyaltySettings): Sql {
  const streams = streamsOf(plays, settings);
  return sql`
    select
      user_id, strftime(day, '%Y-%m') as month,
      min(song_id) || if(min(song_id) < max(song_id), ' and other songs', '') || ': ' || ${reason} as reason
    from (select user_id, song_id, day from ${streams}) join ${suspectsIn(store, streams, settings)} using (user_id, song_id)
    group by user_id, month`;
}

export const suspiciousSongs: Report = {
  name: 'suspicious-songs',
  summary: 'Songs whose streams come from accounts that behave like a farm',
  columns: ({ option }): Columns =>
    option(listenersOption)
      ? { user_id: 'text', month: 'text', reason: 'text' }
      : {
          song_id: 'text',
          title: 'text',
          streams: 'count',
          suspect_streams: 'count',
          suspect_listeners: 'count',
          reason: 'text',
        },
  figure: 'suspect_streams',
  allRowsByDefault: true,
  options: [listenersOption, withoutExcludedOption],
  query({ store, period, settings, option, limit }) {
    const all = period.records('plays');
    const plays = option(withoutExcludedOption) ? withoutExcluded(store, all) : all;
    return option(listenersOption)
      ? sql`${exclusionsFor(store, plays, settings.royalty)} order by user_id, month limit ${limit}`
      : sql`from ${suspiciousSongsIn(store, plays, settings.royalty)} order by suspect_streams desc, song_id limit ${limit}`;
  },
  finish: (rows, { store, option }) => (option(listenersOption) ? rows : withSongNames(store.tx, rows)),
};
