import type { Field } from '../formats/contract.js';
import { precisionOf } from '../formats/times/precision.js';
import type { Cell } from '../storage/columns.js';
import { sql } from '../storage/sql.js';
import { catalogue } from './catalogue.js';
import type { FactFeed } from './feed.js';
import type { Fields } from './fields.js';
import { withSongByAlbum } from './find-songs.js';
import { follows, isFollowed } from './follows.js';
import { idMaker, songIdOfIsrc, songIdOnAlbum } from './made-ids.js';
import { songArtists } from './song-artists.js';
import { isrcReader } from './song-matching.js';
import { stations } from './stations.js';
import { subscriptions } from './subscriptions.js';

const playFields: readonly Field[] = [
  { name: 'event_id', kind: 'text', id: 'other' },
  { name: 'user_id', kind: 'text', id: 'entity' },
  { name: 'song_id', kind: 'text', id: 'entity' },
  { name: 'isrc', kind: 'text' },
  { name: 'title', kind: 'text' },
  { name: 'artist_id', kind: 'text', id: 'entity' },
  { name: 'artist_name', kind: 'text' },
  { name: 'album', kind: 'text' },
  { name: 'start', kind: 'time' },
  { name: 'end', kind: 'time' },
  { name: 'duration', kind: 'number' },
  { name: 'geo_cd', kind: 'text', id: 'country' },
  { name: 'station_id', kind: 'text', id: 'entity' },
  { name: 'song_end_type', kind: 'number' },
  { name: 'like', kind: 'flag' },
  { name: 'dislike', kind: 'flag' },
  { name: 'subscribed', kind: 'flag' },
  { name: 'session_id', kind: 'text', id: 'other' },
  { name: 'platform', kind: 'text' },
  { name: 'logged', kind: 'time' },
];

/** A play needs one field of each. */
export const playNeeds: readonly (readonly string[])[] = [['user_id'], ['song_id', 'isrc', 'title'], ['start', 'end']];

/** A duration that says the length is not known, whatever the start and the end are. */
export const unknownLength = 'unknown';

export const noClock = "is no time, like all of this file: the player had no clock, so its plays can't be loaded";

const startField = playFields.findIndex(({ name }) => name === 'start');
/** Narrower than `precisionOf`, and fixed: it decides which stored plays are twins. */
const withoutSeconds = /[ T]\d\d?:\d\dZ?$/;
const longestPlaySeconds = 366 * 86_400;

/** What any service knows of a play. It has no folder: its files are those of declared sources. */
export const plays: FactFeed = {
  folder: '',
  fact: 'plays',
  target: 'declared',
  shape: { name: 'plays', fields: playFields },
  columns: {
    event_id: 'text',
    user_id: 'text',
    start_ms: 'bigint',
    end_ms: 'bigint',
    sent_song_id: 'text',
    isrc: 'text',
    title: 'text',
    sent_artist_id: 'text',
    artist_name: 'text',
    album: 'text',
    sent_geo_cd: 'text',
    station_id: 'text',
    song_end_type: 'smallint',
    liked: 'boolean',
    disliked: 'boolean',
    sent_subscribed: 'boolean',
    session_id: 'text',
    platform: 'text',
  },
  details: {
    match_key: 'text',
    named_song_id: 'text',
    named_artist_id: 'text',
    to_the_minute: 'boolean',
    logged_ms: 'bigint',
  },

  cleaner(fields) {
    const read = {
      event: fields.id('event_id'),
      user: fields.id('user_id', 'required'),
      startText: fields.text('start'),
      endText: fields.text('end'),
      span: spanReader(fields),
      song: fields.id('song_id'),
      isrc: isrcReader(fields),
      title: fields.text('title'),
      artist: fields.id('artist_id'),
      name: fields.text('artist_name'),
      album: fields.text('album'),
      geo: fields.id('geo_cd'),
      station: fields.id('station_id'),
      endType: fields.integer('song_end_type', 0, 3),
      liked: fields.flag('like'),
      disliked: fields.flag('dislike'),
      level: fields.text('subscribed'),
      subscribed: fields.flag('subscribed'),
      session: fields.id('session_id'),
      platform: fields.text('platform'),
      logged: fields.time('logged'),
    };
    const atMidnight = warningIfMany(
      fields,
      'start',
      1,
      'has no time of day, like all of this file, so plays of one song on one day are duplicates',
    );
    const undated = warningIfMany(fields, 'start', 1, noClock);
    const withoutArtist = warningIfMany(
      fields,
      'title',
      0.2,
      'has no artist, like many plays of this file, so no catalogue can match it',
    );
    const artistNamed = idMaker();
    return () => {
      const event = read.event();
      const user = read.user();
      const written = read.startText() ?? read.endText() ?? '';
      const toTheMinute = withoutSeconds.test(written) || null;
      atMidnight(precisionOf(written) === 'day' ? written : null);
      undated(written === '0' ? written : null);
      const { start, end } = read.span();
      fields.cleaned[startField] = start;
      fields.cleaned[startField + 1] = end;
      const song = read.song();
      const isrc = read.isrc();
      const title = read.title();
      if (song === null && isrc === null && title === null && !isInvalid(fields, 'song_id'))
        fields.reject('missing_song_id', 'song_id, isrc and title are all blank');
      const artist = read.artist();
      const name = read.name();
      const liked = read.liked();
      const disliked = read.disliked();
      if (liked && disliked) fields.reject('liked_and_disliked', 'like and dislike are both 1');
      const subscribed = read.level() === null ? null : read.subscribed();

      const named = artistNamed(name);
      // Two artists' songs of one title differ, even where the artists have only ids.
      const namedSong = title === null ? undefined : artistNamed(name ?? artist).song(title);
      const album = read.album();
      const lacksArtist = namedSong !== undefined && (name ?? artist ?? song ?? isrc) === null;
      withoutArtist(lacksArtist ? title : null);
      const byAlbum = lacksArtist && album !== null;
      const madeId = byAlbum ? songIdOnAlbum(namedSong.id, album) : namedSong?.id;
      const songId = madeId ?? (song === null && isrc !== null ? songIdOfIsrc(isrc) : null);
      // A confirmed match of a title alone holds on every album, so such a play keeps that title's id as its key.
      const key = byAlbum ? namedSong.id : name === null || song !== null ? null : (namedSong?.key ?? null);
      // biome-ignore format: a line for each kind of column
      return [
        event, user, start, end,
        song, isrc, title, artist, name, album,
        read.geo(), read.station(), read.endType(), liked, disliked, subscribed, read.session(), read.platform(),
        key, songId, named.id, toTheMinute, read.logged(),
      ];
    };
  },

  enrich(context) {
    const { current, join } = context;
    return sql`
      with credited as (
        select r.*, coalesce(r.sent_artist_id, song.lead_artist_id, listed.artist_id, r.named_artist_id) as artist_id, song.royalty
        from ${withSongByAlbum(context)} r ${join(songArtists, 'song')} left join ${current(catalogue)} listed on listed.song_id = r.song_id
      )
      select
        r.*, coalesce(r.sent_geo_cd, station.geo_cd) as geo_cd, coalesce(r.sent_subscribed, period.user_id is not null) as subscribed,
        ${isFollowed(sql`r.artist_id`, sql`followed.artists`)} as follower
      from credited r ${join(stations, 'station')} ${join(subscriptions, 'period')} ${join(follows, 'followed')}`;
  },
};

/** The same, for sources that give each play an id. They are stored apart in name only, so that repeats are sought at any time. */
export const playsWithIds: FactFeed = {
  ...plays,
  target: 'declared_with_ids',
  identifier(source) {
    const identity: Cell[] = [null, source];
    return (cells) => {
      identity[0] = cells[0] ?? null;
      return identity[0] === null ? cells : identity;
    };
  },
};

/** Gives a function to call for each record, with its value if that is odd. A warning follows if a share of them are. */
function warningIfMany(fields: Fields, name: string, share: number, remark: string): (odd: string | null) => void {
  let [all, odd] = [0, 0];
  let first: { text: string; line: number } | undefined;
  fields.atEnd(() => {
    if (first && odd >= all * share) fields.warn(name, first.text, remark, first.line);
  });
  return (text) => {
    all++;
    if (text === null) return;
    odd++;
    first ??= { text, line: fields.line };
  };
}

function isInvalid({ problems }: Fields, ...names: string[]): boolean {
  return problems?.some(({ reason }) => names.some((name) => reason === `invalid_${name}`)) === true;
}

/** Any two of start, end and duration give the third. Of all three the end gives way, as it includes pauses. */
function spanReader(fields: Fields): () => { start: number | null; end: number | null } {
  const [readStart, readEnd] = [fields.time('start'), fields.time('end')];
  const [written, writtenStart] = [fields.text('duration'), fields.written('start')];
  const readSeconds = fields.number('duration', 0, longestPlaySeconds);
  const settle = fields.span('start', 'end');
  return () => {
    const start = readStart();
    const end = readEnd();
    const isUnknown = written() === unknownLength;
    const seconds = isUnknown ? null : readSeconds();
    if (start === null && end === null) {
      const cause = writtenStart().includes('1970')
        ? 'start is the first moment of 1970, as from a clock that was never set'
        : 'start and end are both blank';
      if (!isInvalid(fields, 'start', 'end')) fields.reject('missing_start', cause);
      return { start, end };
    }
    if (seconds !== null) {
      const ms = Math.round(seconds * 1000);
      const from = start ?? (end as number) - ms;
      return { start: from, end: from + ms };
    }
    if (isUnknown || start === null || end === null) return { start: start ?? end, end: null };
    const span = settle(start, end);
    if (span.end < span.start) fields.reject('end_before_start', `end is ${(start - end) / 1000} s before start`);
    return span;
  };
}
