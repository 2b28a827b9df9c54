// What the release is sent beside its own samples. Each batch has listeners of its own, so that its plays can be told.
export const seconds = (time) => Date.parse(`${time}Z`) / 1000;

/** A liked play of 200 seconds that leaves its artist and its geo to the lookups. */
export function mob(user, song, time, { artist = '', geo = '', station = 'ST1', length = 200, ending = '0,1,0' } = {}) {
  const start = seconds(time);
  return [user, song, artist, start, start, start + length, geo, station, ending].join();
}

const event = (userId, song, time, level) =>
  JSON.stringify({
    ...{ page: 'NextSong', ts: seconds(time) * 1000 + 123, userId, level, song, artist: 'The Stragglers' },
    ...{ length: 181.4567, sessionId: 7, itemInSession: 1, firstName: 'Zoë', lastName: "O'Hara", gender: 'F' },
    ...{ location: 'Mockford, BB', userAgent: '"Player/1.0 (a; b)"' },
  });

export const view = (user, time, country) =>
  [1, seconds(time) * 1000, 'lyrics', 'S1', 'A1', '', '', '', '', '', country, `T${time}`, '', `G-${user}`, 'web', '']
    .concat(user, 1, '')
    .join('\t');

const profiles = (updated, active) => ['user_id,last_updated,active', `ann,${updated},${active}`, `bob,${updated},1`];

const wrongPlays = [mob('twice', 'S1', '2026-02-10T10:00:00'), mob('twice', 'S2', '2026-02-11T10:00:00')];
const wrongView = view('twice', '2026-02-10T10:00:00', 'FR');
const wrongClick = 'N1,twice,2026-02-10';

export const inputs = {
  expired: {
    'lookups/stn-geocd.csv': ['ST1,A', 'ST2,E'],
    'lookups/song-artist.csv': ['S1,A1,0.5', 'S2,A2,', 'S2,A3,'],
    'lookups/user-subscn.csv': [`ann,${seconds('2025-01-01T00:00:00')},`],
    'lookups/user-artist.csv': ['ann,A1&A2', 'bob,A9'],
    'profiles/profiles.csv': profiles('2025-01-01 00:00:00', 1),
    'notifications/n.csv': ['N1,A1'],
    'mob/old.csv': [mob('ann', 'S1', '2025-10-26T00:30:00'), mob('ann', 'S2', '2025-10-26T01:30:00')],
    'views/old.tsv': [view('ann', '2025-10-26T00:30:00', 'IT'), view('bob', '2025-10-26T00:31:00', '')],
  },
  odd: {
    'mob/odd.csv': [
      mob('ann', 'S1', '2026-01-31T23:30:00'),
      mob('ann', 'S1', '2026-01-31T23:30:00'),
      // Equal to the first once that is completed, yet a record of its own.
      mob('ann', 'S1', '2026-01-31T23:30:00', { artist: 'A1', geo: 'A' }),
      mob('bob', 'S1', '2026-01-15T08:00:00', { artist: 'A7', geo: 'NA', station: '', ending: ',,' }),
      mob('=1+1', 'S2', '2026-01-15T09:00:00', { length: 0 }),
      mob('"Ünï, ""✓"""', '007', '2026-01-15T10:00:00', { artist: "A'8", length: 30_000 }),
      mob('marathon', 'S1', '2026-01-16T00:00:00', { length: 90_000 }),
      mob('bob', 'S-late', '2026-01-20T12:00:00'),
      mob('bob', 'S-later', '2026-01-20T13:00:00'),
      'bob,S1,cut',
    ],
    'log_data/odd.json': [
      event('cy', 'Arrives Late', '2026-01-17T10:00:00', 'free'),
      event('cy', 'Arrives Later', '2026-01-18T10:00:00', 'paid'),
    ],
    'streams/odd.csv': [`dee,${seconds('2026-01-19T10:00:00')},S-unlisted,2026-01-19`],
    'web/refused.xml': '%PDF-1.7\n',
  },
  changed: {
    'lookups/stn-geocd.csv': ['ST1,U'],
    'lookups/song-artist.csv': ['S1,A9,0.123456789', 'S-late,A4,'],
    'lookups/user-subscn.csv': [`ann,${seconds('2025-01-01T00:00:00')},${seconds('2026-01-01T00:00:00')}`],
    'lookups/user-artist.csv': ['ann,A9'],
    'profiles/profiles.csv': profiles('2026-01-01 00:00:00', 0),
    'song_data/late.json': [
      '{"song_id":"S5","title":"Arrives Late","duration":181.5,"year":2001,"artist_id":"A5","artist_name":"The Stragglers"}',
    ],
    'mob/changed.csv': [mob('ann', 'S1', '2026-02-01T09:00:00'), mob('ann', 'S1', '2026-01-31T23:30:00')],
  },
  hive: {
    'mob/hive.csv': [1, 2, 3].map(() => mob('hive', 'S1', '2026-02-05T02:00:00', { geo: 'A', length: -50 })),
  },
  undone: { 'mob/undone.csv': [mob('undone', 'S1', '2026-02-07T10:00:00')] },
  wrong: {
    'mob/wrong.csv': [...wrongPlays, mob('wrong', 'S1', '2026-02-10T11:00:00')],
    'views/wrong.tsv': [wrongView, view('wrong', '2026-02-10T11:00:00', 'FR')],
    'notification_clicks/wrong.csv': [wrongClick, 'N1,wrong,2026-02-10'],
  },
  scheduled: {
    'mob/right.csv': [...wrongPlays, mob('right', 'S2', '2026-02-10T12:00:00')],
    'views/right.tsv': [wrongView],
    'notification_clicks/right.csv': [wrongClick],
  },
  held: {
    'lookups/song-artist.csv': ['S-held,A-held,'],
    'mob/held.csv': [mob('held', 'S-held', '2026-03-02T10:00:00'), 'held,S1,cut'],
  },
  failed: { 'mob/failed.csv': [mob('failed', 'S1', '2026-03-02T11:00:00')] },
  unfinished: {
    'lookups/song-artist.csv': ['S-new,A-new,'],
    'mob/unfinished.csv': [mob('unfinished', 'S-new', '2026-03-02T12:00:00'), ...wrongPlays.slice(1)],
    'views/unfinished.tsv': [view('unfinished', '2026-03-02T12:00:00', 'DE')],
  },
};

/** Sent after the upgrade: a play, and the lookups that an old reject and an old unmatched event wait for. */
export const laterInput = {
  'mob/later.csv': [mob('later', 'S1', '2026-03-02T13:00:00')],
  'lookups/song-artist.csv': ['S-later,A6,'],
  'song_data/later.json': [
    '{"song_id":"S6","title":"Arrives Later","duration":181.5,"year":2002,"artist_id":"A5","artist_name":"The Stragglers"}',
  ],
};
