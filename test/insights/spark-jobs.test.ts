import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildAudiences, targetUsers } from '../../dist/operations/audiences.js';
import { csvText } from '../../dist/reports/values.js';
import { newHome } from '../support/home.js';
import { noon } from '../support/plays.js';
import { seeded } from '../support/random.js';
import { outfile, randomView, viewFields } from '../support/views.js';

test('weekly and monthly concentration in Postgres equal the report, and a grouped report can be pivoted', async () => {
  const random = seeded(7);
  const home = await newHome();
  const views = () =>
    Array.from({ length: 400 }, () => randomView(random, Date.parse('2024-12-20') / 1000 + random.below(30 * 86_400)));
  const crossed = [
    ['IT', '12', 'a'],
    ['IT', '12', 'b'],
    ['IT', 'day', 'a'],
    ['US', '12', 'c'],
    ['US', null, 'c'],
  ].map(([country_code, api_application_id, guid]) => ({
    ...randomView(random, noon),
    country_code,
    api_application_id,
    guid,
  }));
  await home.run({ 'views/a.tsv': outfile(viewFields, [...views(), ...crossed]) });
  await home.run({ 'views/b.tsv': outfile(viewFields, views()) });

  for (const per of ['week', 'month']) {
    for (const by of ['', 'country', 'application', 'country,application']) {
      const stored = await home.query(`
        select to_char(${per}, '${per === 'week' ? 'YYYY-MM-DD' : 'YYYY-MM'}') as period, ${by && `${by},`} lyrics, total_lyrics, total_views
        from reports.${per}ly_lyrics_concentration where dimensions = '${by}' order by ${per} ${by && `, ${by}`}`);
      expect(stored.length).toBeGreaterThan(1);
      expect(stored).toEqual(await home.report('lyrics-concentration', { per, by: by || undefined }));
    }
  }

  const table = async (parameters) => {
    const { columns, rows } = await home.fullReport('active-devices', {
      day: '2024-05-14',
      pivot: 'application',
      ...parameters,
    });
    return csvText(columns, rows).trim().split(/\r?\n/);
  };
  const expected = ['day,country,12,application day,(none)', '2024-05-14,IT,2,1,', '2024-05-14,US,1,,1'];
  expect(await table({ by: 'country' })).toEqual(expected);
  expect(await table({ by: 'application,country', limit: '1' })).toEqual(expected.slice(0, 2));
  await expect(home.report('top-stations', { pivot: 'country' })).rejects.toThrow('takes no --pivot');
});

test('played-only audiences leave out the members who never played the artist', async () => {
  const home = await newHome();
  const listens = { fan: ['R1', 'R2', 'R3'], both: ['R1', 'J1'], other: ['J1'], nobody: ['unknown'] };
  await home.run({
    'streams/a.csv': Object.entries(listens).flatMap(([user, songs]) =>
      songs.map((song) => `${user},${noon},${song},`),
    ),
    'lookups/song-artist.csv': ['R1,Rock', 'R2,Rock', 'R3,Rock', 'J1,Jazz'],
    'notifications/a.csv': ['N1,Rock'],
    'notification_clicks/a.csv': ['N1,fan,2024-05-15', 'N1,other,2024-05-15', 'N1,nobody,2024-05-15'],
  });
  const session = await home.session();
  const settings = { clusters: 1, rank: 2, iterations: 1, seed: 1, classic: false };
  expect((await buildAudiences(session, { settings })).notifications).toMatchObject([{ targeted: 4, clicked: 3 }]);
  await expect(targetUsers(session.db, ['Rock'], 1, true)).rejects.toThrow('built without --played-only');
  expect(await home.report('similar-artists', { artist: 'Rock' })).toEqual([]);

  const run = await home.json('audiences', '--played-only', '--clusters', '1');
  expect(run.notifications).toMatchObject([{ targeted: 2, clicked: 1, ctr: 50, baseline_ctr: 75 }]);
  expect(await home.report('notification-ctr')).toEqual(run.notifications);
  expect(readFileSync(join(run.out, 'notifications/N1.csv'), 'utf8')).toBe('user_id,artist_id\nboth,Rock\nfan,Rock\n');
  expect((await targetUsers(session.db, ['Jazz', 'Rock'], 2)).map(Object.values)).toEqual([
    ['both', 'Rock'],
    ['fan', 'Rock'],
    ['other', 'Jazz'],
  ]);
});
