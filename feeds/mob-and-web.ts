import type { Field } from '../formats/contract.js';
import { sql } from '../storage/sql.js';
import { asStaged } from './as-staged.js';
import type { FactFeed } from './feed.js';
import { followsArtist, joinFollows } from './follows.js';
import { songArtists } from './song-artists.js';
import { stations } from './stations.js';
import { joinPeriods, loggedBeforeLastEnd, startsInPeriod } from './subscriptions.js';

const playFields: readonly Field[] = [
  { name: 'user_id', kind: 'text', required: true },
  { name: 'song_id', kind: 'text', required: true },
  { name: 'artist_id', kind: 'text' },
  { name: 'timestamp', kind: 'time', required: true },
  { name: 'start_ts', kind: 'time', required: true },
  { name: 'end_ts', kind: 'time', required: true },
  { name: 'geo_cd', kind: 'text' },
  { name: 'station_id', kind: 'text' },
  { name: 'song_end_type', kind: 'number' },
  { name: 'like', kind: 'flag' },
  { name: 'dislike', kind: 'flag' },
];

const endedForOtherReason = 3;

const listens: Omit<FactFeed, 'shape' | 'folder'> = {
  fact: 'plays',
  target: 'listens',
  time: 'start_ms',
  keepsDuplicatesUnder: 'hive',
  columns: {
    logged_ms: 'bigint',
    start_ms: 'bigint',
    end_ms: 'bigint',
    song_end_type: 'smallint',
    liked: 'boolean',
    disliked: 'boolean',
    user_id: 'text',
    song_id: 'text',
    artist_id: 'text',
    geo_cd: 'text',
    station_id: 'text',
  },

  cleaner(fields, rules) {
    const hive = rules === 'hive';
    const read = {
      user: fields.id('user_id', 'required'),
      song: fields.id('song_id', 'required'),
      artist: fields.id('artist_id'),
      logged: fields.time('timestamp', 'required', 1000),
      start: fields.time('start_ts', 'required', 1000),
      end: fields.time('end_ts', 'required', 1000),
      geo: fields.id('geo_cd', hive ? 'required' : 'optional'),
      station: fields.id('station_id'),
      endType: fields.integer('song_end_type', 0, 3, endedForOtherReason),
      liked: fields.flag('like'),
      disliked: fields.flag('dislike'),
    };
    return () => {
      const user = read.user();
      const song = read.song();
      const artist = read.artist();
      const logged = read.logged();
      const start = read.start();
      const end = read.end();
      const geo = read.geo();
      const station = read.station();
      const endType = read.endType();
      const liked = read.liked();
      const disliked = read.disliked();
      if (liked && disliked) fields.reject('liked_and_disliked', 'like and dislike are both 1');
      if (!hive && start !== null && end !== null && end < start) {
        fields.reject('end_before_start', `end_ts is ${(start - end) / 1000} s before start_ts`);
      }
      if (hive || artist === null || geo === null) fields.needsLookup();
      return [logged, start, end, endType, liked, disliked, user, song, artist, geo, station];
    };
  },

  unresolved: ({ rows, rules, keysOf }) => sql`
    select file_id, position, 'unknown_song' as reason, format('song %s is not in song-artist', song_id) as detail
    from ${rows} r
    where song_id is not null and ${rules === 'hive' ? sql`true` : sql`artist_id is null`}
      and not exists (select from ${keysOf(songArtists, 'song_id')} known where known.song_id = r.song_id)
    union all
    select file_id, position, 'unknown_station', coalesce('station ' || station_id || ' is not in stn-geocd', 'station_id is blank')
    from ${rows} r
    where ${rules === 'hive' ? sql`geo_cd is not null` : sql`geo_cd is null`}
      and not exists (select from ${keysOf(stations, 'station_id')} known where known.station_id = r.station_id)`,

  enrich({ rules, ownUsers }) {
    const hive = rules === 'hive';
    const artist = hive ? sql`leads.lead_artist_id` : sql`coalesce(r.artist_id, leads.lead_artist_id)`;
    // A null key skips the probe, so only the records that need a lookup pay for it.
    const songToLookUp = hive ? sql`r.song_id` : sql`case when r.artist_id is null then r.song_id end`;
    const stationToLookUp = hive ? sql`r.station_id` : sql`case when r.geo_cd is null then r.station_id end`;
    return {
      columns: {
        ...asStaged('logged_ms', 'start_ms', 'end_ms', 'utc_offset_minutes', 'song_end_type', 'liked', 'disliked'),
        ...asStaged('user_id', 'song_id', 'station_id'),
        artist_id: artist,
        geo_cd: sql`coalesce(stations.geo_cd, r.geo_cd)`,
        royalty: sql`rates.royalty`,
        subscribed: hive ? loggedBeforeLastEnd : startsInPeriod,
        follower: followsArtist(artist),
      },
      joins: sql`
        left join song_artists leads on leads.song_id = ${songToLookUp}
        left join song_artists rates on rates.song_id = r.song_id and rates.royalty is not null
        left join stations on stations.station_id = ${stationToLookUp}
        ${joinPeriods(ownUsers)}
        ${joinFollows(ownUsers)}`,
    };
  },
};

export const mob: FactFeed = { ...listens, folder: 'mob', shape: { name: 'mob', fields: playFields } };
export const web: FactFeed = { ...listens, folder: 'web', shape: { name: 'web', fields: playFields } };
