import { type Sql, sql } from '../storage/sql.js';
import { catalogue } from './catalogue.js';
import type { EnrichContext } from './feed.js';
import { songMatches } from './song-matches.js';
import { leadKey } from './song-matching.js';

/*
 * Two ways of matching came after 0.2.0: by album among the songs of one ISRC, and by the lead artist alone. They apply
 * where the play or the song came after the upgrade. So the upgrade moves no money, and a reprocess brings both ways.
 */

/** The catalogue, with `lead_key`, and `is_new` for a song that came after the upgrade. */
function songsOf({ current, versions, lastOfFormat2 }: EnrichContext): Sql {
  const earlier = sql`select song_id from ${versions(catalogue)} where batch_id <= ${lastOfFormat2}`;
  return sql`(select *, ${leadKey} as lead_key, song_id not in (${earlier}) as is_new from ${current(catalogue)})`;
}

const applies = ({ lastOfFormat2 }: EnrichContext, match: Sql): Sql =>
  sql`(r.lookups_as_of > ${lastOfFormat2} or ${match}.is_new)`;

/**
 * Gives declared plays their `song_id`: by an id or an ISRC that the catalogue has, by a confirmed match, or by their names.
 * The same album, then the lowest id, settles several matches. What no lookup knows keeps an id of its own.
 */
export function withSongByAlbum(context: EnrichContext): Sql {
  const { records, current } = context;
  const lowestBy = (keys: Sql, songs: Sql): Sql =>
    sql`(select ${keys}, min(song_id) as song_id, bool_or(is_new) as is_new from ${songs} group by all)`;
  const all = songsOf(context);
  const [recorded, featuring] = [sql`${all} where isrc is not null`, sql`${all} where lead_key is not null`];
  return sql`(
    select r.*, coalesce(
      if(if(r.sent_song_id is null, by_isrc.song_id, listed.song_id) is null, confirmed.song_id, null), r.sent_song_id,
      if(${applies(context, sql`by_isrc`)}, by_release.song_id, null), by_isrc.song_id, by_album.song_id, by_names.song_id,
      if(${applies(context, sql`by_lead`)}, coalesce(by_lead_album.song_id, by_lead.song_id), null), r.named_song_id) as song_id
    from ${records} r
    left join ${current(catalogue)} listed on listed.song_id = r.sent_song_id
    left join ${current(songMatches)} confirmed on confirmed.named_song_id = if(r.artist_name is null, coalesce(r.match_key, r.named_song_id), r.named_song_id)
    left join ${lowestBy(sql`isrc`, recorded)} by_isrc on by_isrc.isrc = r.isrc
    left join ${lowestBy(sql`isrc, album`, sql`(from ${recorded} qualify count(*) over (partition by isrc) > 1)`)} by_release
      on by_release.isrc = r.isrc and by_release.album = r.album
    left join ${lowestBy(sql`match_key, album`, sql`${all} where album is not null`)} by_album
      on by_album.match_key = r.match_key and by_album.album = r.album
    left join ${lowestBy(sql`match_key`, all)} by_names on by_names.match_key = r.match_key
    left join ${lowestBy(sql`lead_key, album`, featuring)} by_lead_album
      on by_lead_album.lead_key = r.match_key and by_lead_album.album = r.album
    left join ${lowestBy(sql`lead_key`, featuring)} by_lead on by_lead.lead_key = r.match_key)`;
}

/**
 * Gives events their `song_id` and `artist_id`: by a confirmed match, or by their names. The nearest duration, then the
 * lowest id, settles several matches. An event with no match is kept without ids.
 */
export function withSongByDuration(context: EnrichContext): Sql {
  const { records, current } = context;
  return sql`(
    with candidates as (
      select confirmed.match_key, 1 as rank, true as is_new, song_id, artist_id, duration
      from ${current(songMatches)} confirmed left join ${current(catalogue)} using (song_id)
      union all select match_key, 2, true, song_id, artist_id, duration from ${current(catalogue)}
      union all select lead_key, 3, is_new, song_id, artist_id, duration from ${songsOf(context)} where lead_key is not null
    ), matches as (
      select
        match_key, length_ms,
        first({song_id: song_id, artist_id: artist_id, is_new: is_new} order by rank, abs(round(duration * 1000, 6) - length_ms), song_id) as song
      from (select distinct match_key, end_ms - start_ms as length_ms from ${records}) join candidates using (match_key)
      group by all
    )
    select r.*, if(${applies(context, sql`song`)}, song.song_id, null) as song_id, if(${applies(context, sql`song`)}, song.artist_id, null) as artist_id
    from ${records} r left join matches m on m.match_key = r.match_key and m.length_ms is not distinct from r.end_ms - r.start_ms)`;
}
