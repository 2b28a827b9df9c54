import { mobCsv, noon, play } from '../support/plays.js';

// So few ids that files, lookups and corrections keep running into each other.
const ids = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);
const [users, songs, artists, stations, geos] = [ids('U', 4), ids('S', 5), ids('A', 2), ids('ST', 3), ['AP', 'E']];
const moments = Array.from({ length: 6 }, (_, index) => noon + index * 12 * 3600);

export const days = ['2024-05-14', '2024-05-15', '2024-05-16', '2024-05-17'];

/** Some are sent again as they were, and some with their blanks filled in by hand. */
export function randomPlays(random, earlier, { bad = false } = {}) {
  const fresh = () =>
    play({
      user_id: random.chance(bad ? 0.8 : 0.03) ? '' : random.pick(users),
      song_id: random.pick(songs),
      artist_id: random.chance(0.3) ? '' : random.pick(artists),
      start_ts: random.pick(moments) + random.below(50) * 60,
      geo_cd: random.chance(0.2) ? '' : random.pick(geos),
      station_id: random.pick(stations),
      like: random.pick([0, 1]),
      song_end_type: random.pick([0, 1]),
    });
  const mended = (record) => ({ ...record, artist_id: record.artist_id || random.pick(artists) });
  const again = () => (random.chance(0.5) ? random.pick(earlier) : mended(random.pick(earlier)));
  return Array.from({ length: 30 }, () => (earlier.length > 0 && !bad && random.chance(0.3) ? again() : fresh()));
}

export function randomLookupFiles(random) {
  const dated = () => ({
    valid_from: random.chance(0.35) ? random.pick(moments) : '',
    deleted: random.chance(0.12) ? 1 : '',
  });
  const royalty = () => (random.chance(0.06) ? '$1' : random.pick(['', '0.004', '0.25']));
  const rows = {
    'stn-geocd': () => ({ station_id: random.pick(stations), geo_cd: random.pick(geos), ...dated() }),
    'song-artist': () => ({
      song_id: random.pick(songs),
      artist_id: random.pick(artists),
      royalty: royalty(),
      ...dated(),
    }),
    'user-artist': () => ({
      user_id: random.pick(users),
      artists: random.pick([...artists, artists.join('&')]),
      ...dated(),
    }),
    'user-subscn': () => ({
      user_id: random.pick(users),
      subscn_start_dt: random.pick(moments.slice(0, 3)),
      subscn_end_dt: random.chance(0.2) ? '' : random.pick(moments.slice(1)) + 1500,
      deleted: dated().deleted,
    }),
  };
  return Array.from({ length: 1 + random.below(3) }, () => {
    const kind = random.pick([...Object.keys(rows), 'song-artist']);
    return { kind, rows: Array.from({ length: 2 + random.below(4) }, rows[kind]) };
  });
}

export function asInbox({ files, lookups }) {
  const csv = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join());
  return Object.fromEntries([
    ...files.map((records, index) => [`mob/${index}.csv`, mobCsv(records)]),
    ...lookups.map(({ kind, rows }, index) => [`lookups/${kind}-${index}.csv`, csv(rows)]),
  ]);
}
