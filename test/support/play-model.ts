import { noon, play, playFields } from './plays.js';

// Section 3 and the five reports, written plainly and with no code of the pipeline's.

export const byteOrder = (a, b) =>
  a === b ? 0 : a === null ? 1 : b === null ? -1 : Buffer.compare(Buffer.from(a), Buffer.from(b));

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

export const sum = (items, valueFor) => items.reduce((total, item) => total + valueFor(item), 0);
const dayOf = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 10);
export const money = (cents) => `${cents / 100n}.${String(cents % 100n).padStart(2, '0')}`;

export const noLookups = () => ({ stations: new Map(), songs: new Map(), periods: new Map(), follows: new Map() });

export function applyLookups(lookups, files) {
  const rows = (name) => (files[`lookups/${name}.csv`] ?? []).map((line) => line.split(','));
  for (const [station, geo] of rows('stn-geocd')) lookups.stations.set(station, geo);
  for (const [song, credits] of groupBy(rows('song-artist'), ([id]) => id)) {
    lookups.songs.set(song, { lead: credits[0][1], royalty: credits.find((row) => row[2])?.[2] });
  }
  for (const [user, start, end] of rows('user-subscn')) {
    lookups.periods.set(
      user,
      (lookups.periods.get(user) ?? new Map()).set(Number(start), end ? Number(end) : Number.POSITIVE_INFINITY),
    );
  }
  for (const [user, artists] of rows('user-artist')) lookups.follows.set(user, artists.split('&'));
  return lookups;
}

/** Gives `{ reasons }` or `{ play, key }`, and the day if the record has one. */
export function judge(record, lookups, rules) {
  if (record.malformed) return { reasons: ['malformed_record'] };
  const hive = rules === 'hive';
  const text = Object.fromEntries(playFields.map((name) => [name, record[name].trim()]));
  const reasons = ['user_id', 'song_id'].filter((name) => !text[name]).map((name) => `missing_${name}`);
  const [logged, start, end] = ['timestamp', 'start_ts', 'end_ts'].map((name) => {
    if (/^[1-9]\d+$/.test(text[name])) return Number(text[name]);
    return void reasons.push(`${/^0?$/.test(text[name]) ? 'missing' : 'invalid'}_${name}`);
  });
  const choice = (name, allowed, blank) =>
    text[name] === '' ? blank : allowed.test(text[name]) ? Number(text[name]) : void reasons.push(`invalid_${name}`);
  const [endType, like, dislike] = [
    choice('song_end_type', /^[0-3]$/, 3),
    choice('like', /^[01]$/, 0),
    choice('dislike', /^[01]$/, 0),
  ];
  if (like && dislike) reasons.push('liked_and_disliked');
  if (!hive && end < start) reasons.push('end_before_start');

  const song = lookups.songs.get(text.song_id);
  const artist = (!hive && text.artist_id) || song?.lead;
  if (!artist && text.song_id) reasons.push('unknown_song');
  const geo = (!hive && text.geo_cd) || lookups.stations.get(text.station_id);
  if (hive && !text.geo_cd) reasons.push('missing_geo_cd');
  else if (!geo) reasons.push('unknown_station');
  const day = start && dayOf(start);
  if (reasons.length > 0) return { reasons: reasons.sort(), day };

  const periods = [...(lookups.periods.get(text.user_id) ?? [])];
  return {
    day,
    key: JSON.stringify([
      text.user_id,
      text.song_id,
      text.artist_id,
      logged,
      start,
      end,
      text.geo_cd,
      text.station_id,
      endType,
      like,
      dislike,
    ]),
    play: {
      ...{
        day,
        start,
        artist,
        geo,
        user: text.user_id,
        song: text.song_id,
        station: text.station_id,
        royalty: song?.royalty,
      },
      duration: Math.abs(end - start),
      liked: like === 1,
      completed: endType === 0,
      subscribed: periods.some(([from, to]) => (hive ? logged <= to : from <= start && start <= to)),
      follower: lookups.follows.get(text.user_id)?.includes(artist) ?? false,
    },
  };
}

export function fiveReportsOf(plays, limit = Number.POSITIVE_INFINITY) {
  const distinct = (items, name) => new Set(items.map((item) => item[name])).size;
  const duration = (items) => sum(items, (item) => item.duration);
  const ranking = (items, keyOf, figuresOf, row) =>
    [...groupBy(items, keyOf)]
      .map(([id, group]) => [id, ...figuresOf(group)])
      .sort((a, b) => Number(b[1] - a[1]) || (b[2] ?? 0) - (a[2] ?? 0) || byteOrder(a[0], b[0]))
      .slice(0, limit)
      .map((values) => row(...values));
  // In sixty-millionths, so that 0.001 a minute and rates of up to six places are whole numbers.
  const revenue = (items) =>
    items.reduce(
      (total, item) =>
        total + (item.royalty ? BigInt(Math.round(item.royalty * 1e6)) * 60n : BigInt(item.duration) * 1000n),
      0n,
    );
  return {
    'top-stations': ranking(
      plays.filter((item) => item.liked && item.station),
      (item) => item.station,
      (group) => [distinct(group, 'song'), distinct(group, 'user')],
      (station_id, total_distinct_songs_played, distinct_user_count) => ({
        station_id,
        total_distinct_songs_played,
        distinct_user_count,
      }),
    ),
    'user-behaviour': ranking(
      plays,
      (item) => (item.subscribed ? 'SUBSCRIBED' : 'UNSUBSCRIBED'),
      (group) => [duration(group)],
      (user_type, total) => ({ user_type, duration: total }),
    ),
    'connected-artists': ranking(
      plays.filter((item) => item.follower),
      (item) => item.artist,
      (group) => [distinct(group, 'user')],
      (artist_id, user_count) => ({ artist_id, user_count }),
    ),
    'royalty-songs': ranking(
      plays.filter((item) => item.liked || item.completed),
      (item) => item.song,
      (group) => [revenue(group), duration(group)],
      (song_id, exact, total) => ({ song_id, revenue: money((exact + 300_000n) / 600_000n), duration: total }),
    ),
    'unsubscribed-users': ranking(
      plays.filter((item) => !item.subscribed),
      (item) => item.user,
      (group) => [duration(group)],
      (user_id, total) => ({ user_id, duration: total }),
    ),
  };
}

// Few ids and round numbers make for many ties. Mixed case and accents tell byte order from a locale's.
const ids = (prefix, count) => [
  ...Array.from({ length: count }, (_, index) => `${prefix}${index}`),
  `${prefix.toLowerCase()}1`,
  `É${prefix}`,
  '007',
];
const [users, songs, artists, stations] = [ids('U', 14), ids('S', 14), ids('A', 5), ids('ST', 12)];
const moments = Array.from({ length: 16 }, (_, index) => noon + index * 6 * 3600);

export function randomLookups(random, share = 0.8) {
  const some = (items) => items.filter(() => random.chance(share));
  return {
    'lookups/stn-geocd.csv': some(stations).map((station) => `${station},${random.pick(['A', 'E', 'J'])}`),
    'lookups/song-artist.csv': [...some(songs), ...some(songs.slice(0, 4))].map(
      (song) => `${song},${random.pick(artists)},${random.pick(['', '', '0.004', '0.012345'])}`,
    ),
    'lookups/user-subscn.csv': [...some(users), ...some(users)].map((user) => {
      const [start, end] = [random.pick(moments), random.pick(moments)].sort();
      return `${user},${start},${random.chance(0.2) ? '' : end}`;
    }),
    'lookups/user-artist.csv': some(users).map((user) => `${user},${some(artists.slice(0, 5)).join('&')}`),
  };
}

export function dirtyPlays(random, count, earlier = []) {
  const records = [];
  while (records.length < count) {
    const start = random.pick(moments);
    const record = play({
      user_id: random.pick(users),
      song_id: random.pick(songs),
      artist_id: random.chance(0.25) ? '' : random.pick(artists),
      timestamp: random.pick(moments),
      start_ts: start,
      end_ts: start + random.pick([0, 60, 60, 300, 300, 300, -60, 900_000_000]),
      geo_cd: random.chance(0.2) ? '' : random.pick(['A', 'AP']),
      station_id: random.chance(0.1) ? '' : random.pick(stations),
      song_end_type: random.pick(['0', '0', '1', '2', '3', '']),
      like: random.pick(['0', '1', '1', '']),
      dislike: random.pick(['0', '0', '0', '0', '', '1']),
    });
    while (random.chance(0.15)) {
      const name = random.pick(playFields);
      const wrong = /timestamp|_ts/.test(name)
        ? ['0', 'soon', '-5']
        : /like|type/.test(name)
          ? ['7', 'maybe']
          : [` ${record[name]} `];
      record[name] = random.pick(['', ...wrong]);
    }
    const known = [...earlier, ...records];
    records.push(
      records.length > 5 && random.chance(0.01)
        ? { malformed: true }
        : known.length > 0 && random.chance(0.1)
          ? random.pick(known)
          : record,
    );
  }
  return records;
}
