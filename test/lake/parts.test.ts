import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readStore } from '../../dist/ledger/store.js';
import { reportNamed } from '../../dist/operations/reports.js';
import { reportFrom } from '../../dist/reports/run-report.js';
import { raw } from '../../dist/storage/sql.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { expectLakeEqualsStar, lakeRows } from '../support/lake.js';
import { mobCsv, noon, play } from '../support/plays.js';

const day = 86_400;
const total = (rows) => rows.reduce((sum, { plays }) => sum + plays, 0);

test('a report sees the state before or after a publish, an undo and a merge, and replaced parts go after their grace', {
  tags: ['long'],
}, async () => {
  const home = await newHome();
  const session = await home.session();
  const plays = (store) => reportFrom(store, reportNamed('user-plays'), { limit: '0' }).then(({ rows }) => total(rows));
  /** A reader that began before the change reads only after it. */
  const across = (change) =>
    readStore(session, async (store) => {
      await store.tx.rows(raw('select from parts'));
      await change();
      return [await plays(store), await readStore(session, plays)];
    });
  const send = (number) =>
    home.run({ 'mob/a.csv': mobCsv([number, number + 1].map((second) => play({ start_ts: noon + second }))) });

  // Each repeats a play of the one before.
  for (let number = 0; number < 11; number++) await send(number);
  expect(await across(() => send(11))).toEqual([12, 13]);
  expect(await across(() => send(12))).toEqual([13, 14]);
  expect(await home.query('select rows from live_parts order by rows')).toEqual([{ rows: 2 }, { rows: 24 }]);
  expect(filesIn(join(home.path, 'lake/plays'))).toHaveLength(2);
  expect(await across(() => home.correct({ kind: 'undo', target: 1 }))).toEqual([14, 13]);
  expect(total(await home.report('user-plays', { batch: '2' }))).toBe(2);
  await expectLakeEqualsStar(home, { tables: ['songplays', 'time'] });

  await home.query("update parts set retired_at = retired_at - interval '1 hour'");
  writeFiles({ 'left-by-an-attempt.parquet': 'x' }, join(home.path, 'archive/parts/batch-15'));
  await home.run({ 'mob/a.csv': mobCsv([play({ user_id: '' })]) });
  expect(filesIn(join(home.path, 'archive')).filter((key) => !key.startsWith('files/'))).toEqual(
    (await home.query('select key from parts order by key collate "C"')).map(({ key }) => key),
  );
  expect(await home.query('select from parts')).toHaveLength(2);
  expect(await home.problems()).toEqual([]);
});

test('star.days keeps the newest days in Postgres, and with exportDays at 0 too nothing is kept for a play there', async () => {
  const home = await newHome({ star: { days: 2 } });
  const days = async () => (await home.query('select day from star.time order by day')).map((row) => row.day);
  const on = (...shifts) => ({ 'mob/a.csv': mobCsv(shifts.map((shift) => play({ start_ts: noon + shift * day }))) });
  await home.run(on(0, 1, 5));
  expect(await days()).toEqual([15, 19]);
  await home.run(on(-3, 6));
  expect(await days()).toEqual([19, 20]);
  await home.correct({ kind: 'undo', target: 2 });
  expect(await days()).toEqual([15, 19]);

  await home.reconfigure({ star: { days: 0 }, retention: { exportDays: 0 } });
  await home.run(on(7));
  expect(await home.query('select from star.songplays union all select from star.time')).toEqual([]);
  expect(filesIn(join(home.path, 'exports/accepted'))).toEqual([]);
  expect(await lakeRows(home, 'songplays')).toHaveLength(4);
  expect(await home.problems()).toEqual([]);
});

test('the lake and sql show the same plays, and sql can only read them', async () => {
  const home = await newHome({ timezone: 'Asia/Tokyo' });
  await home.run({
    'lookups/song-artist.csv': ['S1,A9,0.004'],
    'mob/a.csv': mobCsv([play({ artist_id: '' }), play({ artist_id: '' }), play({ song_id: 'S7', artist_id: '' })]),
  });
  const expected = {
    ...{
      start_time: new Date(noon * 1000),
      end_time: new Date((noon + 200) * 1000),
      duration: 200,
      source: 'mob',
      batch_id: 1,
    },
    ...{
      user_id: 'U1',
      song_id: 'S1',
      artist_id: 'A9',
      station_id: 'ST1',
      geo_cd: 'A',
      sent_artist_id: null,
      sent_geo_cd: 'A',
    },
    ...{ song_end_type: 0, liked: true, disliked: false, subscribed: false, follower: false },
  };
  expect(await lakeRows(home, 'plays')).toMatchObject([
    { ...expected, royalty: 0.004, day: new Date('2024-05-14'), year: 2024n, month: 5n },
  ]);
  expect(await home.sql('from plays')).toMatchObject([{ ...expected, day: '2024-05-14' }]);
  const query = 'select hour(start_time) as hour, lead_artist_id as lead from plays join song_artists using (song_id);';
  expect(await home.cli('sql', query, '--format', 'csv')).toMatchObject({ code: 0, stdout: 'hour,lead\n21,A9\n' });
  expect(await home.json('sql')).toContainEqual({ table: 'views', column: 'guid', type: 'varchar' });

  const folder = writeFiles({ 'other.csv': 'a\n1\n' }, newFolder());
  for (const forbidden of [
    `copy (from plays) to '${folder}/out.csv'`,
    'drop view plays',
    'select 1; select 2',
    `from '${folder}/other.csv'`,
    'from nowhere',
  ]) {
    await expect(home.sql(forbidden), forbidden).rejects.toMatchObject({ name: 'UsageError' });
  }
  expect(existsSync(join(folder, 'out.csv'))).toBe(false);
});
