import type { Summary } from '../../ledger/parts/summaries.js';
import { sql } from '../../storage/sql.js';
import { likedOrCompleted, qualifies, withoutEnding } from '../counted-plays.js';

/** `ms` is null if no play's length is known. */
export const byListener: Summary = (plays) => sql`
  select day, batch_id, user_id, erased, subscribed, count(*) as plays, sum(duration_ms)::bigint as ms, max(start_ms) as last_ms
  from ${plays} group by all`;

/** The `qualifying` columns count the plays that earn a share of a pool, under each rule. */
export const bySong: Summary = (plays, { royalty }) => sql`
  select
    day, batch_id, song_id, artist_id, isrc, royalty, count(*) as plays, count_if(subscribed)::bigint as paid_plays,
    coalesce(count_if(${likedOrCompleted}), 0)::bigint as earning_plays,
    coalesce(sum(if(${likedOrCompleted}, duration_ms, null)), 0)::bigint as earning_ms,
    coalesce(count_if(${qualifies({ ...royalty, qualify: 'liked-or-completed' })}), 0)::bigint as qualifying_by_ending,
    count_if(${qualifies({ ...royalty, qualify: 'long-enough' })})::bigint as qualifying_by_length,
    count_if(${withoutEnding})::bigint as without_ending
  from ${plays} group by all`;

export const likesByStation: Summary = (plays) => sql`
  select day, batch_id, station_id, song_id, user_id from ${plays} where liked and station_id is not null`;

export const followersByArtist: Summary = (plays) => sql`
  select distinct day, batch_id, artist_id, user_id from ${plays} where follower`;
