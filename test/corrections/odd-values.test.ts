import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildAudiences } from '../../dist/operations/audiences.js';
import { filesIn } from '../support/files.js';
import { newHome } from '../support/home.js';
import { expectLakeEqualsStar, lakeRows } from '../support/lake.js';
import { noon, play } from '../support/plays.js';

const pieces = [
  '交',
  '🎵',
  'é',
  "'",
  '"',
  '\\',
  '/',
  '..',
  '%',
  '=',
  ',',
  '{',
  '*',
  '[',
  '$1',
  '\\.',
  'a',
  'A',
  '\u2028',
  '<b>',
  '--',
  ':',
  '#',
];
const idOf = (parts) =>
  [...`_${parts.join('')}`].reduce((id, next) => ((id + next).length < 256 ? id + next : id)).concat('_');
const ids = [
  ...new Set([
    ...[
      '交'.repeat(256),
      '🎵'.repeat(128),
      '%'.repeat(256),
      '..',
      '.',
      '\\.',
      '__proto__',
      '__HIVE_DEFAULT_PARTITION__x',
      '=1+1',
      '{}',
    ],
    ...fc.sample(fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 300, size: 'max' }).map(idOf), {
      seed: 1,
      numRuns: 30,
    }),
  ]),
];
const lines = (make) => ids.map((id, index) => JSON.stringify(make(id, index)));
const sorted = (rows) => rows.map((row) => Object.values(row)[0]).sort();

test('the longest and oddest legal ids go through every store, and can be undone', { tags: ['long'] }, async () => {
  const home = await newHome({ input: { literalIds: true, earliestYear: 1970 } });
  const long = '交'.repeat(50_000);
  const result = await home.run({
    'song_data/a.json': lines((id) => ({
      song_id: id,
      title: id + long,
      artist_id: id,
      artist_name: id,
      year: 9999,
      duration: 1e9,
    })),
    'lookups/song-artist.json': lines((id) => ({ song_id: id, artist_id: id, royalty: '9'.repeat(40) })),
    'lookups/stn-geocd.json': lines((id) => ({ station_id: id, geo_cd: id })),
    'lookups/user-artist.json': lines((id) => ({ user_id: id, artists: id })),
    'lookups/user-subscn.json': lines((id) => ({
      user_id: id,
      subscn_start_dt: '1970-01-02',
      subscn_end_dt: '2099-12-31',
    })),
    'notifications/a.json': lines((id) => ({ notification_id: id, artist_id: id })),
    'profiles/a.json': lines((id) => ({ user_id: id, active: 1 })),
    'mob/a.json': lines((id) => ({
      ...play({ user_id: id, song_id: id, station_id: id, artist_id: '', geo_cd: '' }),
      end_ts: '2099-12-31 23:59:59',
    })),
    'log_data/a.json': lines((id) => ({
      page: 'NextSong',
      ts: noon * 1000,
      length: 1e9,
      userId: id,
      sessionId: id,
      song: id + long,
      artist: id,
      firstName: long,
    })),
    'streams/a.json': lines((id, index) => ({
      user_id: id,
      song_id: id,
      timestamp: index % 2 ? '1970-01-01 00:00:01' : '2099-12-31 23:59:59',
    })),
    'views/a.json': lines((id) => ({
      dtimestamp: noon,
      product_type: 'lyrics',
      abstract_id: id,
      country_code: id,
      api_application_id: id,
      guid: id,
      user_id: id,
    })),
    'notification_clicks/a.json': lines((id) => ({ notification_id: id, user_id: id, date: noon })),
  });
  expect(result).toMatchObject({ error: null, accepted: 5 * ids.length, rejected: 0, lookup_rejects: 0 });

  const all = ids.toSorted();
  expect(sorted(await home.sql('select distinct artist_id from plays where follower and artist_id = user_id'))).toEqual(
    all,
  );
  expect(sorted(await lakeRows(home, 'plays', 'distinct user_id'))).toEqual(all);
  expect(sorted(await lakeRows(home, 'songs', 'song_id'))).toEqual(all);
  expect((await home.report('top-lyrics', { limit: '0' })).map(({ abstract_id }) => abstract_id).sort()).toEqual(all);
  expect(await home.report('user-plays', { user: ids[1] })).toEqual([{ user_id: ids[1], plays: 3 }]);
  await expectLakeEqualsStar(home, { tables: ['songplays', 'users', 'artists', 'time'] });
  const audiences = await buildAudiences(await home.session(), {
    settings: { clusters: 2, rank: 2, iterations: 1, seed: 1, classic: false },
  });
  expect(audiences.users).toBe(ids.length);
  expect(await home.problems()).toEqual([]);

  expect(await home.correct({ kind: 'undo', target: 1, lookups: true })).toMatchObject({ error: null });
  expect(filesIn(join(home.path, 'lake'))).toEqual([]);
});
