import { expect, onTestFinished, test } from 'vitest';
import { importFiles } from '../../dist/operations/sources/import.js';
import { booksOf } from '../royalties/books.js';
import { writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { releaseCli } from '../upgrade/release.js';
import { emptyHome } from '../upgrade/released-home.js';
import { siteOf } from '../upgrade/site.js';

const imported = async (home, files) => importFiles(await home.session(), [writeFiles(files)]);
const extended = (title, offline_timestamp) => ({
  ...{ ts: '2026-03-02T08:00:30Z', ms_played: 200_000, offline: true, offline_timestamp },
  ...{ master_metadata_track_name: title, master_metadata_album_artist_name: 'Low Orchard' },
});
const offline = [extended('Kite', 1772280000), extended('Kite', 1772280200), extended('Fen', 1772280400)];
const short = ['Kite', 'Kite', 'Fen'].map((trackName) => ({
  endTime: '2026-03-02 08:00',
  artistName: 'Low Orchard',
  trackName,
  msPlayed: 200_000,
}));
const byDay = 'select day, count(*)::int as plays from plays group by day order by day';

test("Spotify's exports match each other for offline plays too, in either order and through an undo", async () => {
  const home = await newHome();
  await imported(home, { 'short.json': JSON.stringify(short) });
  await imported(home, { 'extended.json': JSON.stringify(offline) });
  expect(await home.sql(byDay)).toEqual([{ day: '2026-02-28', plays: 3 }]);
  expect(await imported(home, { 'again.json': JSON.stringify(short, null, 1) })).toMatchObject({
    accepted: 0,
    duplicates: 3,
  });
  await home.correct({ kind: 'undo', target: 2 });
  expect(await home.sql(byDay)).toEqual([{ day: '2026-03-02', plays: 2 }]);
});

test('exports that differ in naming their listener get a warning', async () => {
  const named = offline.map((play) => ({ ...play, username: 'ann' }));
  const { warnings } = await imported(await newHome(), {
    'a.json': JSON.stringify(short),
    'b.json': JSON.stringify(named),
  });
  expect(warnings).toContainEqual(expect.stringContaining('import them with one --user'));
});

test('skips of unknown length earn nothing, and songs without an artist are told apart by album', async () => {
  const home = await newHome();
  const log = [
    ...['#AUDIOSCROBBLER/1.1', '#TZ/UTC'],
    ...[0, 2, 4].map((second) => `Low Orchard\tFen\tKite\t1\t200\tS\t${1741079700 + second}\t`),
    'Vela\tAsh\tMoss\t2\t180\tL\t1741079706\t',
    ...['Fen', 'Ash'].map((album, at) => `<UNTAGGED>\t${album}\tIntro\t1\t200\tL\t${1743679706 + at}\t`),
  ];
  expect((await imported(home, { log })).warnings).toEqual([expect.stringContaining('has no artist')]);
  const intros = async () =>
    (await home.sql("select distinct song_id from plays where title = 'Intro'")).map(({ song_id }) => song_id);
  expect(await intros()).toHaveLength(2);

  await home.run({ 'lookups/revenue.csv': ['2025-03,,,100.00,EUR'] });
  expect(await (await booksOf(home)).preview('2025-03')).toMatchObject([{ plays: 1, amount: '100.00' }]);

  await home.run({
    'song_data/s.csv': ['song_id,title,artist_id', 'S1,Overture,A1'],
    'lookups/song-matches.csv': ['title,artist_name,song_id', 'Intro,,S1'],
  });
  expect(await intros()).toEqual(['S1']);
});

test('what 0.2.0 imported does not count twice beside a later export', { tags: ['long'], timeout: 600_000 }, async ({
  skip,
}) => {
  const cli = (await releaseCli('0.2.0')) ?? skip('This clone lacks the released commit');
  const home = await emptyHome();
  const [release, current] = [siteOf(home, cli), siteOf(home)];
  onTestFinished(() => Promise.all([release.kill(), current.kill()]));
  const scrobbles = [
    'artist,track,album,played_at,date',
    ...['09:15', '13:40'].map((at) => `Vela,Moss,Ash,2025-03-04 ${at}:00,2025-03-04`),
  ];
  const listen = {
    listened_at: 1741179700,
    track_metadata: { artist_name: 'Vela', track_name: 'Moss', additional_info: { duration: 180 } },
  };
  const exports = (indent, end) => ({
    'spotify.json': JSON.stringify(offline, null, indent),
    'scrobbles.csv': [...scrobbles, ...end],
    'listens.json': JSON.stringify([listen], null, indent),
  });
  expect(await release.json('import', writeFiles(exports(0, [])))).toMatchObject({ accepted: 4, duplicates: 2 });

  const later = exports(1, ['Vela,Moss,Ash,2025-03-06 10:00:00,2025-03-06']);
  const dropped = await current.json('run', writeFiles({ 'spotify/later.json': JSON.stringify(offline, null, 2) }));
  expect(dropped).toMatchObject({ status: 'completed', accepted: 0, duplicates: 3 });
  expect(dropped.warnings).toContainEqual(expect.stringContaining('reprocess --from 2026-03-02 --to 2026-03-02'));
  expect(await current.json('import', writeFiles(later))).toMatchObject({ accepted: 1, duplicates: 6 });
  const total = async () => (await current.json('sql', byDay)).reduce((sum, { plays }) => sum + plays, 0);
  expect(await total()).toBe(5);

  // The repeats are found days from what they repeated.
  await current.json('undo', '1');
  expect(await total()).toBe(5);
  await current.json('reprocess', '--from', '2025-03-01', '--to', '2026-03-02');
  expect(await current.json('sql', byDay)).toEqual([
    { day: '2025-03-04', plays: 2 },
    { day: '2025-03-05', plays: 1 },
    { day: '2025-03-06', plays: 1 },
    { day: '2026-02-28', plays: 3 },
  ]);
});
