import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildAudiences } from '../../dist/operations/audiences.js';
import { generateSamples } from '../../dist/samples/generate.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { blockAt, blockedSessions, installGates, openGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { noon } from '../support/plays.js';
import { until } from '../support/processes.js';

const settings = { clusters: 300, rank: 4, iterations: 5, seed: 1, classic: false };
const build = async (home, changes = {}, out?) =>
  buildAudiences(await home.session(), { settings: { ...settings, ...changes }, out });

test('a worked example: clusters, their artists, CTR, and files with safe names', async () => {
  const home = await newHome();
  await expect(build(home)).rejects.toThrow('There are no plays');
  const listens = { rock: ['R1', 'R2'], jazz: ['J1', 'J2'], odd: ['unknown'] };
  const streams = Object.entries(listens).flatMap(([taste, songs]) =>
    [1, 2, 3, 4].flatMap((user) => songs.map((song) => `${taste}${user},${noon},${song},2024-05-14`)),
  );
  const clicks = [
    'N1,rock1,2024-05-15',
    'N1,rock1,2024-05-16',
    'N1,jazz1,2024-05-15',
    'N1,stranger,2024-05-15',
    'N2,rock2,2024-05-15',
    'N2,jazz2,2024-05-15',
  ];
  await home.run({
    'streams/a.csv': streams,
    'lookups/song-artist.csv': ['R1,lead1', 'R1,Rock', 'R2,lead2', 'R2,Rock', 'J1,Jazz', 'J2,Jazz'],
    'notifications/a.csv': ['N1,Rock', 'N2,Rock', 'N2,Jazz', '../../escape,Jazz', 'N4,nobody'],
    'notification_clicks/a.csv': clicks,
  });
  const out = writeFiles({
    'notifications/old.csv': ['user_id,artist_id', 'U1,A1'],
    'notifications/mine.csv': ['notification_id,artist_id'],
  });
  const run = await build(home, {}, out);
  expect(run.clusters.map(({ users, top_artists }) => [users, ...top_artists]).sort()).toEqual([
    [4],
    [4, 'Jazz'],
    [4, 'Rock', 'lead1', 'lead2'],
  ]);

  const lines = (name) => readFileSync(join(out, name), 'utf8').trim().split('\n');
  expect(lines('ctr.csv')).toEqual([
    'notification_id,targeted,clicked,ctr,ctr_low,ctr_high,baseline_ctr,lift',
    'N2,8,2,25,7.1479,59.0725,16.6667,1.5',
    'N1,4,1,25,4.5587,69.9358,16.6667,1.5',
    '../../escape,4,0,0,0,48.9891,0,0',
    'N4,0,0,0,0,100,0,0',
  ]);
  expect(await home.report('notification-ctr')).toEqual(run.notifications);
  expect(lines('notifications/N1.csv')).toEqual([
    'user_id,artist_id',
    'rock1,Rock',
    'rock2,Rock',
    'rock3,Rock',
    'rock4,Rock',
  ]);
  expect(lines('clusters.csv')).toHaveLength(13);
  expect(filesIn(join(out, 'notifications'))).toEqual([
    'N1.csv',
    'N2.csv',
    'N4.csv',
    expect.stringMatching(/^escape~\w+\.csv$/),
    'mine.csv',
  ]);
  expect(
    (await home.json('audiences', 'target', '--artist', 'Jazz', 'lead2', '--top', '3')).map(Object.values).slice(3, 5),
  ).toEqual([
    ['jazz4', 'Jazz'],
    ['rock1', 'lead2'],
  ]);
});

test('planted tastes are found; a killed worker costs one stage, and neither it nor the threads change the result', async () => {
  const home = await newHome({ worker: { threads: 1 } });
  await generateSamples(home.inbox, {
    feeds: ['streams', 'song-artist', 'notifications', 'notification_clicks'],
    streams: 15_000,
    users: 1500,
    songs: 400,
    days: 1,
  });
  await home.run();
  const calm = await build(home, { clusters: 'auto', rank: 10 }, newFolder());
  expect(calm.clusters.length).toBeGreaterThanOrEqual(8);
  expect(calm.pooled_ctr).toBeGreaterThan(24);

  await home.query(`${installGates}; ${blockAt('audiences cluster')}`);
  await home.reconfigure({});
  const out = newFolder();
  const killed = home.start(['audiences', '--clusters', 'auto', '--out', out]);
  await until(async () => (await home.query(blockedSessions)).length > 0, 'the cluster stage');
  await killed.stop('SIGKILL');
  await home.query(openGates);
  expect((await home.json('audiences', '--clusters', 'auto', '--out', out)).run).toBe(2);
  for (const name of filesIn(calm.out))
    expect(readFileSync(join(out, name), 'utf8'), name).toBe(readFileSync(join(calm.out, name), 'utf8'));
  expect(await home.query('select distinct activity from attempts where attempt > 1')).toEqual([
    { activity: 'clusterUsers' },
  ]);
});
