import { expect, test } from 'vitest';
import { importFiles } from '../../dist/operations/sources/import.js';
import { booksOf } from '../royalties/books.js';
import { writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';

const imported = async (home, files) => importFiles(await home.session(), [writeFiles(files)]);
test('skips of unknown length earn nothing, and songs without an artist are told apart by album', async () => {
  const home = await newHome();
  const log = [
    ...['#AUDIOSCROBBLER/1.1', '#TZ/UTC'],
    ...[0, 2, 4].map((second) => `Low Orchard\tFen\tKite\t1\t200\tS\t${1741079700 + second}\t`),
    'Vela\tAsh\tMoss\t2\t180\tL\t1741079706\t',
    ...['Fen', 'Ash'].map((album, at) => `\t${album}\tIntro\t1\t200\tL\t${1743679706 + at}\t`),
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
