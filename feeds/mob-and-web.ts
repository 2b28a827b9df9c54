import type { Field } from '../formats/contract.js';
import { sql } from '../storage/sql.js';
import type { FactFeed } from './feed.js';
import { follows, isFollowed } from './follows.js';
import { songArtists } from './song-artists.js';
import { stations } from './stations.js';
import { subscriptions } from './subscriptions.js';

const playFields: readonly Field[] = [
  { name: 'user_id', kind: 'text', id: 'entity', required: true },
  { name: 'song_id', kind: 'text', id: 'entity', required: true },
  { name: 'artist_id', kind: 'text', id: 'entity' },
  { name: 'timestamp', kind: 'time', required: true },
  { name: 'start_ts', kind: 'time', required: true },
  { name: 'end_ts', kind: 'time', required: true },
  { name: 'geo_cd', kind: 'text', id: 'country' },
  { name: 'station_id', kind: 'text', id: 'entity' },
  { name: 'song_end_type', kind: 'number' },
  { name: 'like', kind: 'flag' },
  { name: 'dislike', kind: 'flag' },
];

const endedForOtherReason = 3;

const wholeSecond = (ms: number | null): number | null => (ms === null ? null : Math.floor(ms / 1000) * 1000);

const listens: Omit<FactFeed, 'shape' | 'folder'> = {
  fact: 'plays',
  target: 'listens',
  hasHiveRules: true,
  columns: {
    logged_ms: 'bigint',
    start_ms: 'bigint',
    end_ms: 'bigint',
    song_end_type: 'smallint',
    liked: 'boolean',
    disliked: 'boolean',
    user_id: 'text',
    song_id: 'text',
    sent_artist_id: 'text',
    sent_geo_cd: 'text',
    station_id: 'text',
  },
  // Records are told apart by whole seconds, so a play equals its copy in a feed that has no more.
  details: { start_ms: 'bigint', end_ms: 'bigint' },

  cleaner(fields, rules) {
    const hive = rules === 'hive';
    const precisionMs = hive ? 1000 : 1;
    const settle = fields.span('start_ts', 'end_ts');
    const read = {
      user: fields.id('user_id', 'required'),
      song: fields.id('song_id', 'required'),
      artist: fields.id('artist_id'),
      logged: fields.time('timestamp', 'required', 1000),
      start: fields.time('start_ts', 'required', precisionMs),
      end: fields.time('end_ts', 'required', precisionMs),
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
      let start = read.start();
      let end = read.end();
      const geo = read.geo();
      const station = read.station();
      const endType = read.endType();
      const liked = read.liked();
      const disliked = read.disliked();
      if (liked && disliked) fields.reject('liked_and_disliked', 'like and dislike are both 1');
      if (!hive && start !== null && end !== null) ({ start, end } = settle(start, end));
      const startSecond = wholeSecond(start);
      const endSecond = wholeSecond(end);
      if (!hive && start !== null && end !== null && end < start) {
        if (endSecond === startSecond) end = start;
        else fields.reject('end_before_start', `end_ts is ${(start - end) / 1000} s before start_ts`);
      }
      if (hive || artist === null || geo === null) fields.needsLookup();
      return [logged, startSecond, endSecond, endType, liked, disliked, user, song, artist, geo, station, start, end];
    };
  },

  enrich({ records, rules, join }) {
    const hive = rules === 'hive';
    const artist = hive ? sql`song.lead_artist_id` : sql`coalesce(r.sent_artist_id, song.lead_artist_id)`;
    const geo = hive ? sql`station.geo_cd` : sql`coalesce(r.sent_geo_cd, station.geo_cd)`;
    return sql`
      select
        r.*, ${artist} as artist_id, ${geo} as geo_cd, song.royalty, period.user_id is not null as subscribed,
        ${isFollowed(artist, sql`followed.artists`)} as follower
      from ${records} r ${join(songArtists, 'song')} ${join(stations, 'station')} ${join(follows, 'followed')}
      ${join(subscriptions, 'period', { time: hive ? sql`r.logged_ms` : sql`r.start_ms` })}`;
  },

  rules: (rules) => [
    {
      reason: 'unknown_song',
      when: sql`artist_id is null and song_id is not null`,
      detail: sql`'song ' || song_id || ' is not in song-artist'`,
    },
    {
      reason: 'unknown_station',
      when: sql`geo_cd is null and ${rules === 'hive' ? sql`sent_geo_cd is not null` : sql`true`}`,
      detail: sql`coalesce('station ' || station_id || ' is not in stn-geocd', 'station_id is blank')`,
    },
  ],

  sameOnceEnriched: [
    ...['logged_ms', 'start_ms', 'end_ms', 'song_end_type', 'liked', 'disliked'],
    ...['user_id', 'song_id', 'artist_id', 'geo_cd', 'station_id'],
  ],
};

export const mob: FactFeed = { ...listens, folder: 'mob', shape: { name: 'mob', fields: playFields } };
export const web: FactFeed = { ...listens, folder: 'web', shape: { name: 'web', fields: playFields } };
