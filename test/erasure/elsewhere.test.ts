import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { followWorkflow, startWorkflow } from '../../dist/operations/follow-workflow.js';
import { eraseLater, eraseNow, listErasures } from '../../dist/operations/listeners/erase.js';
import { finishInterrupted } from '../../dist/operations/wait-for-batch.js';
import { newFolder } from '../support/files.js';
import { blockAt, blockedSessions, failAt, installGates, openGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { startMariaDb } from '../support/mariadb.js';
import { mobCsv } from '../support/plays.js';
import { until } from '../support/processes.js';
import { s3Credentials, startS3 } from '../support/s3-server.js';
import { viewFields } from '../support/views.js';
import { releasedHome } from '../upgrade/released-home.js';
import { firstFiles, gone, planted, playsAt, sources, viewsAt } from './planted.js';
import { tracesOf } from './traces.js';

Object.assign(process.env, s3Credentials);

const totals = (home) =>
  home.sql(`
    select count(*) as records, count(distinct user_id) as users, count(*) filter (subscribed) as more from plays
    union all select count(*), count(distinct user_id), count(distinct guid) from views order by all`);

test('on S3, an erasure that fails at every step and is killed finishes later', { tags: ['long'] }, async () => {
  const bucket = join(newFolder('s3'), 'bucket');
  mkdirSync(bucket);
  const { endpoint, stop } = await startS3(join(bucket, '..'));
  onTestFinished(stop);
  const places = Object.fromEntries(['archive', 'lake', 'exports'].map((name) => [name, `s3://bucket/${name}`]));
  const home = await newHome({ ...places, sources, s3: { endpoint } });
  await home.run(await firstFiles());
  await home.query(`${installGates}; ${failAt('enrich 1', 1, '42501')}`);
  const unfinished = await home.run({ 'mob/more.csv': mobCsv(playsAt(1)) });
  expect(unfinished.status).toBe('failed');
  const before = await totals(home);

  await home.query(failAt('redact 1', 1, '42501'));
  const { batch, status } = await eraseNow(await home.session(), [gone]);
  expect(status).toBe('failed');
  for (const step of ['publish', 'write lake', 'leftovers']) {
    await home.query(failAt(step, 1, '42501'));
    expect((await home.resume(batch, 'retry')).status, step).toBe('failed');
    expect(await totals(home), step).toEqual(before);
  }
  await home.query(blockAt('search'));
  await home.closeSession();
  const killed = home.start(['retry', String(batch)], s3Credentials);
  await until(async () => (await home.query(blockedSessions)).length > 0, 'the search');
  await killed.stop('SIGKILL');
  await home.query(openGates);
  await finishInterrupted(await home.session());

  expect(await listErasures((await home.session()).db)).toMatchObject([{ status: 'completed', result: { found: [] } }]);
  expect(await tracesOf(/zq7001(?!\d)|zqsecret-(?!bot)/, home, [home.path, bucket])).toEqual([]);
  expect(await home.resume(unfinished.batch, 'retry')).toMatchObject({ read: 6, duplicates: 5, ignored: 1 });
  expect((await home.correct({ kind: 'reprocess', from: '2024-05-14', to: '2024-05-16' })).status).toBe('completed');
  expect(await totals(home)).toEqual(before);
  expect(await home.problems()).toEqual([]);
});

test('in a home of release 0.1.0', { tags: ['long'] }, async () => {
  const home = await releasedHome();

  await finishInterrupted(await home.session());
  const before = await totals(home);
  const ann = /\bann\b/;
  const folders = ['archive', 'lake', 'exports', 'cache', 'logs'].map((name) => join(home.path, name));
  expect((await tracesOf(ann, home, folders)).length).toBeGreaterThan(10);

  expect(await eraseNow(await home.session(), ['ann'])).toMatchObject({ status: 'completed', error: null });
  expect(await tracesOf(ann, home, folders)).toEqual([]);
  expect(await totals(home)).toEqual(before);
  expect(await home.correct({ kind: 'reprocess', from: '2026-01-31', to: '2026-02-01' })).toMatchObject({
    error: null,
  });
  expect(await home.sql("select 1 from plays where user_id = 'ann'")).toEqual([]);
  expect(await home.problems()).toEqual([]);
});

test('requests that are left for later go in one sweep, and a full MySQL pull brings nobody back', {
  tags: ['long'],
}, async () => {
  const source = await startMariaDb();
  onTestFinished(source.stop);
  await source.query(`create table views (${viewFields.map((name) => `${name} varchar(60)`)})`);
  await source.query('insert into views values ?', [
    viewsAt(0).map((view) => viewFields.map((name) => view[name] ?? null)),
  ]);
  const home = await newHome({ erasure: { schedule: '0 0 1 1 *' } }, { env: { MYSQL_URL: source.url } });
  const session = await home.session();
  async function pull(name) {
    const input = { feed: 'views', full: true, homeQueue: session.queues.homeQueue, attempts: 1 };
    await followWorkflow(session, await startWorkflow(session, 'pullTable', name, input));
    return home.run();
  }
  await pull('first');
  const before = await totals(home);
  // Its message reaches the log, the alerts, the attempts and a workflow's history.
  await home.query(
    `${installGates.replace('The disk is on fire', `The disk of ${gone} is on fire`)}; ${failAt('validate', 1, '42501')}`,
  );
  expect((await home.correct({ kind: 'restate', from: '2024-05-14', to: '2024-05-14' })).error).toContain(gone);
  await home.query(openGates);

  expect(await eraseLater(session, [gone])).toMatchObject({ status: 'queued', batch: null });
  await eraseLater(session, ['U1']);
  expect(await home.sql(`select count(*) as views from views where user_id = '${gone}'`)).toEqual([{ views: 2 }]);
  const { client, sharedQueue } = await session.temporal();
  await client.schedule.getHandle(`${sharedQueue}-erasure`).trigger();
  await until(
    async () => (await home.query("select from batches where kind = 'erase' and status = 'completed'")).length > 0,
    'the sweep',
  );
  expect((await listErasures(session.db)).map(({ status, batch }) => `${status} ${batch}`)).toEqual([
    'completed 3',
    'completed 3',
  ]);

  await source.query("insert into views (dtimestamp, user_id, guid) values ('1715688000999', 'zq700', 'kiosk')");
  expect(await pull('second')).toMatchObject({ accepted: 1, duplicates: 12, ignored: 6 });
  expect(await totals(home)).toEqual([before[0], { ...before[1], records: before[1].records + 1 }]);
  expect(await tracesOf(planted, home)).toEqual([]);
});
