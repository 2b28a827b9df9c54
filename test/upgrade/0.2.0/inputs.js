// What release 0.2.0 is sent beside its own samples. The books are those of 2025, which no sample touches.
import { mob, seconds, view } from '../inputs.js';

export const sources = {
  player: {
    feed: 'plays',
    fields: {
      ...{ user_id: 'listener', isrc: 'track.isrc', title: 'track.name', artist_name: 'track.by', album: 'track.on' },
      ...{ event_id: 'id', start: 'at', duration: 'length', geo_cd: 'country' },
      song_end_type: { from: 'ended', map: { done: 0, next: 1 } },
    },
  },
  rights: { feed: 'splits', fields: { song_id: 'track', payee_id: 'owner', share: 'percent' } },
};

const song = (song_id, title, artist_id, artist_name, more = {}) =>
  JSON.stringify({ song_id, title, artist_id, artist_name, duration: 200, year: 2020, ...more });

const play = (listener, at, track, more = {}) =>
  JSON.stringify({ id: `${listener} ${at}`, listener, at, track, length: 200, country: 'IT', ended: 'done', ...more });

const revenue = (...rows) => ['month,territory,tier,amount,currency', ...rows];
const splits = (...rows) => ['song_id,payee_id,share,territory,valid_from', ...rows];

const [twinIsrc, keyedIsrc] = ['ITAAA2500001', 'ITAAA2500002'];
const plain = { name: 'Harbour Lights', by: 'The Ferrymen' };
const unlisted = { name: 'Basement Tape', by: 'Nobody Signed' };
const skipped = { length: null, ended: 'next' };

/** Ten songs each for the first and the last payee of the alphabet, by which equal remainders go. */
const many = ['AAA', 'ZZZ'].flatMap((artist) =>
  Array.from({ length: 10 }, (_, index) => [artist, `${artist}-${index}`]),
);

/** Each case that later releases pay otherwise in the months that they close themselves. */
const playsOf = (month) => [
  ...many.map(([by, name], index) => play('nora', `${month}-10T10:${10 + index}:00Z`, { name, by }, { country: 'NO' })),
  play('ann', `${month}-11T08:00:00Z`, plain),
  play('ann', `${month}-11T09:00:00Z`, { isrc: keyedIsrc }),
  play('ann', `${month}-11T10:00:00Z`, { isrc: twinIsrc, on: 'The Album' }),
  play('ann', `${month}-11T11:00:00Z`, { isrc: twinIsrc, on: 'The Single' }),
  play('ann', `${month}-11T12:00:00Z`, { name: 'Two Voices', by: 'Ada' }),
  play('ann', `${month}-11T13:00:00Z`, unlisted),
  play('sub', `${month}-12T08:00:00Z`, plain),
  play('sub', `${month}-12T09:00:00Z`, { name: 'Second Thoughts', by: 'Latecomer' }),
  play('bot', `${month}-13T08:00:00Z`, plain),
];

const months = ['2025-01', '2025-02', '2025-03', '2025-04', '2025-05'];

const added = {
  second: song('S-second', 'Second Thoughts', 'A-second', 'Latecomer'),
  kept: song('S-kept', 'Sent Twice', 'A-second', 'Latecomer'),
};

/** A play, and the three lookups that it needs. Their columns are those of 0.2.0, as are the files that it stages. */
const withLookups = (name, territory) => ({
  'song_data/songs.json': [song(`S-${name}`, `Song ${name}`, `A-${name}`, `Artist ${name}`)],
  'lookups/splits.csv': splits(`S-${name},L-${name},100,,`),
  'lookups/revenue.csv': revenue(`2025-04,${territory},,7.00,EUR`),
  [`player/${name}.json`]: [
    play(name, '2025-04-20T10:00:00Z', { name: `Song ${name}`, by: `Artist ${name}` }, { country: territory }),
  ],
});

/** 0.2.0 took these for streams, so a home with them can't give the same reports after the upgrade. */
export const skipsFile = 'player/skips.json';

export const inputs = {
  first: {
    'song_data/songs.json': [
      song('S-plain', plain.name, 'A-plain', plain.by, { album: 'Crossing' }),
      song('S-keyed', 'Known by Its Code', 'A-keyed', 'The Coded', { isrc: keyedIsrc }),
      song('S-twin-1', 'Twice Released', 'A-twin', 'The Twins', { isrc: twinIsrc, album: 'The Single' }),
      song('S-twin-2', 'Twice Released', 'A-twin', 'The Twins', { isrc: twinIsrc, album: 'The Album' }),
      song('S-duet', 'Two Voices', 'A-duet', 'Ada feat. Bo'),
      song('S-skipped', 'Never Finished', 'A-skipped', 'The Skipped'),
      ...many.map(([artist, name]) => song(name, name, artist, artist)),
    ],
    'lookups/splits.csv': splits(
      'S-plain,A-plain,60,,',
      'S-plain,L-plain,30,,',
      'S-plain,L-buyer,100,,2025-03-12',
      `${keyedIsrc},L-keyed,100,,`,
      'S-duet,L-duet,100,,',
    ),
    'rights/album.csv': ['track,owner,percent', 'S-twin-2,L-album,100'],
    'lookups/revenue.csv': revenue(
      ...months.flatMap((month) => [`${month},NO,,0.30,EUR`, `${month},,paid,100.00,EUR`, `${month},,free,70.01,USD`]),
    ),
    'lookups/excluded-listeners.csv': ['user_id,month,reason', 'bot,,a script'],
    'lookups/user-subscn.csv': [`sub,${seconds('2024-01-01T00:00:00')},`],
    'lookups/song-artist.csv': ['song_id,artist_id,royalty,valid_from', 'S1,A1,0.5,', 'S1,A2,0.25,2025-03-01'],
    'lookups/stn-geocd.csv': ['station_id,geo_cd,valid_from', 'ST1,IT,', 'ST1,FR,2025-03-01'],
    'lookups/user-artist.csv': ['user_id,artists,valid_from', 'bob,A1,', 'bob,A2,2025-03-01'],
    'player/plays.json': [...months.flatMap(playsOf), play('gone', '2025-02-14T08:00:00Z', plain)],
    [skipsFile]: months.map((month) =>
      play('ann', `${month}-11T14:00:00Z`, { name: 'Never Finished', by: 'The Skipped' }, skipped),
    ),
    'mob/plays.csv': [...months.map((month) => mob('bob', 'S1', `${month}-15T10:00:00`)), 'bob,S1,cut'],
  },
  catalogue: {
    'song_data/more.json': [
      added.second,
      added.kept,
      song('S-keyed', 'Misspelt', 'A-keyed', 'The Coded', { isrc: keyedIsrc }),
    ],
    'lookups/splits.csv': splits('S-second,L-second,100,,'),
  },
  dropping: { 'lookups/revenue.csv': revenue('2025-01,,paid,110.00,EUR') },
  late: {
    // Only sent again, so it has no version, and an undo of the batch that first brought it must find it in a part.
    'song_data/again.json': [added.kept],
    'lookups/splits.csv': splits('S-plain,A-plain,50,,', 'S-plain,L-plain,40,,'),
    'player/late.json': [play('cy', '2025-02-20T08:00:00Z', plain)],
    'views/late.tsv': [view('ann', '2025-02-20T08:00:00', 'IT'), view('gone', '2025-02-20T09:00:00', 'IT')],
  },
  held: { ...withLookups('held', 'SE'), 'mob/cut.csv': ['held,S1,cut'] },
  unfinished: withLookups('unfinished', 'DK'),
};

const heard = (title, ts, more) => ({
  ...{ ts, ms_played: 200_000, conn_country: 'IT', reason_end: 'trackdone', master_metadata_track_name: title },
  ...{ master_metadata_album_artist_name: plain.by, master_metadata_album_album_name: 'Crossing', ...more },
});

/** Listeners' downloads, with fields that 0.2.0 does not read: reading them must not make these plays new ones. */
export const downloads = {
  imported: {
    'spotify/Streaming_History_Audio_2025.json': JSON.stringify([
      heard(plain.name, '2025-02-16T08:00:00Z'),
      heard('In the Tunnel', '2025-03-16T08:00:00Z', {
        offline: true,
        offline_timestamp: seconds('2025-03-14T20:00:00'),
      }),
    ]),
    'listenbrainz/listens.jsonl': [
      JSON.stringify({
        listened_at: seconds('2025-02-17T08:00:00'),
        track_metadata: { track_name: plain.name, artist_name: plain.by, additional_info: { duration: 200 } },
      }),
    ],
  },
  scrobbled: {
    'rockbox/.scrobbler.log': [
      ...['#AUDIOSCROBBLER/1.1', '#TZ/UTC', '#CLIENT/Rockbox'],
      [plain.by, 'Crossing', plain.name, 1, 200, 'L', seconds('2025-03-18T08:00:00'), ''].join('\t'),
      ['<UNTAGGED>', '', 'Track 2', 2, 200, 'L', seconds('2025-03-18T09:00:00'), ''].join('\t'),
    ],
  },
};

/** Sent after the upgrade. The subscription restates every play of `ann`, who plays each of the cases. */
export const corrections = {
  'player/later.json': [
    play('dee', '2025-02-21T08:00:00Z', plain),
    play('dee', '2025-02-21T09:00:00Z', unlisted),
    play('dee', '2025-02-21T10:00:00Z', { isrc: keyedIsrc }),
    play('dee', '2025-03-21T11:00:00Z', { name: 'Never Finished', by: 'The Skipped' }, skipped),
    play('dee', '2025-02-21T12:00:00Z', { name: 'ZZZ-0', by: 'ZZZ' }, { country: 'NO' }),
  ],
  'lookups/splits.csv': splits('S-plain,A-plain,45,,', 'S-plain,L-claimant,55,,'),
  'lookups/revenue.csv': revenue('2025-01,NO,,0.35,EUR', '2025-03,NO,,0.50,EUR', '2025-02,,free,80.03,USD'),
  'lookups/user-subscn.csv': [`ann,${seconds('2025-02-01T00:00:00')},`],
};

export const renaming = { 'song_data/renamed.json': [song('S-plain', 'Port Lamps', 'A-plain', 'The Boatmen')] };
