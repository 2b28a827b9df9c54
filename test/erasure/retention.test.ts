import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eraseNow } from '../../dist/operations/listeners/erase.js';
import { booksOf } from '../royalties/books.js';
import { filesIn } from '../support/files.js';
import { newHome } from '../support/home.js';
import { mobCsv, play } from '../support/plays.js';
import { outfile, viewFields } from '../support/views.js';
import { viewsAt } from './planted.js';
import { tracesOf } from './traces.js';

const on = (day, user_id) => play({ user_id, start_ts: Date.parse(`${day}T12:00:00Z`) / 1000 });
const daysSince = (day) => Math.floor((Date.now() - Date.parse(day)) / 86_400_000);

test('old facts are dropped once they are paid for, and their reports and books stay', { tags: ['long'] }, async () => {
  const home = await newHome({ retention: { factDays: daysSince('2024-07-10'), compressDays: 0 } });
  const days = async () =>
    (await home.sql('select distinct day::text as day from plays order by 1')).map(({ day }) => day);
  const stored = async () => [
    await home.query('select day, rank, duration from reports.daily_top_10_unsubscribed_users order by 1, 2'),
    await home.query('select * from reports.top_10_stations where batchid = 1'),
    await home.query('select * from reports.daily_active_devices order by 1, 2, 3, 4, 5'),
  ];
  await home.run({
    'lookups/revenue.csv': ['2024-05,,,100.00,EUR', '2024-06,,,50.00,EUR'],
    'mob/a.csv': mobCsv([
      on('2024-05-14', 'early7'),
      on('2024-06-01', 'U1'),
      on('2024-06-01', 'U1'),
      on('2024-07-20', 'U2'),
    ]),
    'views/v.tsv': outfile(viewFields, viewsAt(0)),
  });
  expect(await days()).toEqual(['2024-05-14', '2024-06-01', '2024-07-20']);
  expect(await home.sql('select 1 from views')).toEqual([]);
  expect(filesIn(join(home.path, 'archive', 'files')).map((name) => name.slice(-3))).toEqual(['.gz', '.gz', '.gz']);
  const before = await stored();
  expect(before.map(({ length }) => length > 0)).toEqual([true, true, true]);

  const books = await booksOf(home);
  for (const month of ['2024-05', '2024-06']) await books.close(month);
  const lines = await books.lines('2024-05');
  await home.run({ 'lookups/stn-geocd.csv': ['ST1,A'] });
  expect(await days()).toEqual(['2024-07-20']);
  expect(await home.query('select user_id from star.songplays union all select user_id from star.users')).toEqual([
    { user_id: 'U2' },
    { user_id: 'U2' },
  ]);
  expect(filesIn(join(home.path, 'lake', 'plays'))).toHaveLength(1);
  expect((await home.fullReport('top-stations', { month: '2024-05' })).warnings).toEqual([
    expect.stringContaining('retention.factDays'),
  ]);

  const late = await home.run({
    'mob/b.csv': mobCsv([on('2024-05-14', 'early7'), on('2024-06-01', 'U3'), on('2024-07-20', 'U2')]),
  });
  expect(late).toMatchObject({ accepted: 0, ignored: 2, duplicates: 1 });
  expect(late.warnings[0]).toContain('retention.factDays');
  for (const request of [
    { kind: 'reprocess', from: '2024-05-01', to: '2024-07-31' },
    { kind: 'rebuild', outputs: ['lake', 'exports', 'star', 'reports'] },
  ]) {
    expect(await home.correct(request)).toMatchObject({ status: 'completed', error: null });
  }
  expect(await eraseNow(await home.session(), ['early7'])).toMatchObject({ status: 'completed' });
  expect(await tracesOf(/early7/, home)).toEqual([]);
  expect([await days(), await stored(), await books.lines('2024-05')]).toEqual([['2024-07-20'], before, lines]);
  expect(await home.problems()).toEqual([]);
});
