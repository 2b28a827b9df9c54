import { gzipSync } from 'node:zlib';
import { duckFile, tarArchive, zstdCsv } from '../formats/packed-files.js';
import { sheetRows, workbookFile } from '../formats/workbook-file.js';
import { zipArchive } from '../formats/zip-archive.js';
import { mobCsv, noon, play, playFields, webXml } from '../support/plays.js';
import { outfile, profileFields, viewFields } from '../support/views.js';

export const gone = 'zq7001';
/** Their id, and all their names, devices, places, sessions and user agents. */
export const planted = /zq7001(?!\d)|zqsecret/;
/** Erased too, though it is a song's id as well. */
export const likeSong = 'S2';
export const others = ['zq700', 'zq70011', 'S1', 'U1'];

const everyone = [gone, likeSong, ...others];
const own = (user, what) => (user === gone ? `zqsecret-${what}` : `${what}-${user}`);
const text = (lines) => `${lines.join('\n')}\n`;

/** A play for each listener, in an hour of its own. */
export const playsAt = (hour, changes = {}) =>
  everyone.map((user_id, at) =>
    play({ user_id, song_id: `S${1 + (at % 3)}`, artist_id: '', start_ts: noon + hour * 3600 + at, ...changes }),
  );

export const eventsAt = (hour, page = 'NextSong') =>
  everyone.map((userId, at) =>
    JSON.stringify({
      ...{
        page,
        userId,
        ts: (noon + hour * 3600 + at) * 1000,
        song: 'One',
        artist: 'Band',
        length: 200,
        level: 'paid',
      },
      ...Object.fromEntries(
        ['firstName', 'lastName', 'location', 'userAgent', 'sessionId'].map((name) => [name, own(userId, name)]),
      ),
    }),
  );

export const viewsAt = (hour) =>
  everyone.flatMap((user, at) => {
    const view = {
      dtimestamp: (noon + hour * 3600 + at) * 1000,
      product_type: 'lyrics',
      abstract_id: 'L1',
      country_code: 'IT',
    };
    const theirs = { ...view, guid: own(user, 'device'), geoip_city: own(user, 'city'), usertoken: own(user, 'token') };
    return [
      { ...theirs, user_id: user },
      { ...theirs, abstract_id: 'signed-out' },
      { ...view, user_id: user, guid: 'kiosk' },
    ];
  });

export const sources = {
  player: {
    feed: 'plays',
    records: 'payload.events',
    where: { type: ['track'] },
    fields: {
      event_id: 'id',
      user_id: 'user.id',
      title: 'name',
      artist_name: 'by',
      end: 'ts',
      duration: 'secs',
      platform: 'os',
      session_id: 'visit',
    },
  },
  diary: { feed: 'plays', fields: { user_id: { folder: 1 }, title: 'name', artist_name: 'by', start: 'ts' } },
};

function playerEvents() {
  const events = everyone.flatMap((id, at) =>
    ['track', 'advert'].map((type) => ({
      ...{
        type,
        id: own(id, type),
        user: { id, ip: own(id, 'ip') },
        name: 'Two',
        by: 'Band',
        ts: noon + at,
        secs: 100,
      },
      ...{ os: own(id, 'os'), visit: own(id, 'visit') },
    })),
  );
  return JSON.stringify({ payload: { events } });
}

export async function firstFiles() {
  const rows = (hour) => playsAt(hour).map((record) => playFields.map((name) => record[name]));
  const query = (hour) =>
    `from (values ${rows(hour).map((row) => `(${row.map((cell) => `'${cell}'`)})`)}) plays (${playFields.map((name) => `"${name}"`)})`;
  const profile = (user_id) => ({
    user_id,
    name: own(user_id, 'name'),
    user_email: own(user_id, 'mail'),
    last_updated: '2024-01-02 00:00:00',
    active: 1,
  });
  const diary = (user) => [`diary/${user}/may.csv`, ['name,by,ts,note', `Three,Band,${noon},${own(user, 'note')}`]];
  return {
    'lookups/stn-geocd.csv': ['ST1,A'],
    'lookups/song-artist.csv': ['S1,A1,0.5', 'S2,A2,0.25', 'S3,A3,0.1'],
    'lookups/user-subscn.csv': [`${gone},2024-01-01,`, 'zq700,2024-01-01,'],
    'lookups/user-artist.csv': [`${gone},A1&A2`, 'zq70011,A1'],
    'lookups/excluded-listeners.csv': [`${likeSong},2024-05,zqsecret-bot`],
    'lookups/revenue.csv': ['2024-05,,paid,100.00,EUR', '2024-05,,free,31.00,EUR', '2024-06,,,10.00,EUR'],
    'notifications/n.csv': ['N1,A1', 'N1,A2', 'N1,A3'],
    'notification_clicks/c.csv': [...everyone, gone].map((user) => `N1,${user},2024-05-14`),
    'profiles/p.tsv': outfile(profileFields, everyone.map(profile)),
    'views/v.tsv': [...outfile(viewFields, viewsAt(0)), `1\tcut short\t${gone}\tzqsecret-device`],
    'log_data/e.json': [...eventsAt(0), ...eventsAt(1, 'Home')],
    'streams/s.csv': everyone.map((user) => `${user},${noon},S1,2024-05-14`),
    'mob/plain.csv': [
      ...mobCsv([...playsAt(1), ...playsAt(1), ...playsAt(2, { like: 'maybe' }), ...playsAt(3, { song_id: 'S9' })]),
      `${gone},S1,cut`,
      'zq70011,S1,cut',
    ],
    'mob/others.csv': mobCsv([play({ start_ts: noon - 60 })]),
    [`mob/of-${gone}.csv`]: mobCsv(playsAt(4).slice(0, 1)),
    'mob/a.csv.gz': gzipSync(text(mobCsv(playsAt(5)))),
    'mob/b.zip': zipArchive({ 'a.csv': text(mobCsv(playsAt(6))), [`${gone}.xml`]: text(webXml(playsAt(7))) }),
    'mob/c.tar': await tarArchive({ 'a.json.gz': gzipSync(JSON.stringify(playsAt(8))) }),
    'mob/d.parquet': await duckFile(query(9)),
    'mob/e.csv.zst': await duckFile(query(10), zstdCsv),
    'mob/f.xlsx': workbookFile({ plays: sheetRows(playFields, ...rows(11)) }),
    'mob/g.csv': Buffer.from(`\ufeff${text(mobCsv(playsAt(12)))}`, 'utf16le'),
    'mob/refused.csv': ['who,what', `${gone},zqsecret-name`, 'zq70011,kept'],
    'mob/refused.zip': zipArchive({ 'a.txt': `who,what\n${gone},zqsecret-name\n` }),
    // Enough for a pack, in which every third file is theirs.
    ...Object.fromEntries(
      Array.from({ length: 21 }, (_, at) => [`web/${at}.xml`, webXml(playsAt(24 + at).slice(at % 3))]),
    ),
    'player/p.json': playerEvents(),
    ...Object.fromEntries([gone, 'U1'].map(diary)),
  };
}
