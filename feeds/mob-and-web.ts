import type { Field } from '../formats/contract.js';
import { sql } from '../storage/sql.js';
import type { FactFeed } from './feed.js';
import { followsByUser, isFollowed } from './follows.js';
import { leadBySong, royaltyBySong, songArtists } from './song-artists.js';
import { geoByStation, stations } from './stations.js';
import { hasPeriod, periodsByUser } from './subscriptions.js';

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

  added: { royalty: 'text', subscribed: 'boolean', follower: 'boolean' },

  async enricher({ record, rules, fetch }) {
    const hive = rules === 'hive';
    const leads = await fetch(leadBySong);
    const royalties = await fetch(royaltyBySong);
    const geos = await fetch(geoByStation);
    const periods = await fetch(periodsByUser);
    const follows = await fetch(followsByUser);
    const at = record.indexesOf(
      'user_id',
      'song_id',
      'artist_id',
      'station_id',
      'geo_cd',
      'start_ms',
      'logged_ms',
      'royalty',
      'subscribed',
      'follower',
    );
    return () => {
      const user = record.raw(at.user_id);
      const song = record.raw(at.song_id);
      const needsLead = hive || record.isNull(at.artist_id);
      const artist = needsLead ? leads.valueFor(song) : record.raw(at.artist_id);
      if (needsLead) record.set(at.artist_id, artist);
      if (hive || record.isNull(at.geo_cd)) record.set(at.geo_cd, geos.valueFor(record.raw(at.station_id)));
      record.set(at.royalty, royalties.valueFor(song));
      const time = record.number(hive ? at.logged_ms : at.start_ms);
      record.set(at.subscribed, hasPeriod(periods, user, hive ? Number.POSITIVE_INFINITY : time, time));
      record.set(at.follower, isFollowed(follows.valueFor(user), artist));
    };
  },
};

export const mob: FactFeed = { ...listens, folder: 'mob', shape: { name: 'mob', fields: playFields } };
export const web: FactFeed = { ...listens, folder: 'web', shape: { name: 'web', fields: playFields } };
