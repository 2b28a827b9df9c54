import { once } from 'node:events';
import { utimesSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { serveDashboard } from '../../dist/dashboard/serve.js';
import { findOverdue } from '../../dist/operations/overdue.js';
import { applySchedules, steerSchedule } from '../../dist/operations/schedules.js';
import { statusOf } from '../../dist/operations/status.js';
import { alertOnOverdue } from '../../dist/operations/watch.js';
import { writeFiles } from '../support/files.js';
import { blockAt, blockedSessions, installGates, openGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';
import { until } from '../support/processes.js';

const kindsIn = async (session) => (await findOverdue(session)).map(({ kind }) => kind);

async function webhook() {
  const texts = [];
  const server = createServer(async (request, response) => {
    texts.push((await json(request)).text);
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { texts, webhookUrl: `http://127.0.0.1:${server.address().port}` };
}

test('a tick that no worker takes, and the files that it leaves, show everywhere and raise one alert each', async () => {
  const { texts, webhookUrl } = await webhook();
  const home = await newHome({ schedule: '1s', overdue: { startMinutes: 0.01 }, alerts: { webhookUrl } });
  const session = await home.session();
  writeFiles({ 'mob/a.csv': mobCsv(manyPlays(5)) }, home.inbox);
  expect(await kindsIn(session)).toEqual([]);
  await applySchedules(session);
  await until(async () => (await kindsIn(session)).length === 2, 'both to be overdue');
  await steerSchedule(session, 'pause');

  const details = [expect.stringMatching(/The tick of .* is waiting/), expect.stringMatching(/mob\/a.csv was due/)];
  expect((await statusOf(session)).overdue.map(({ detail }) => detail)).toEqual(details);
  expect((await home.problems()).map(({ detail }) => detail)).toEqual(details);
  await alertOnOverdue(session);
  await alertOnOverdue(session);
  expect(texts).toEqual(details);
  const url = await serveDashboard(session, { host: '127.0.0.1', port: 0, pages: true });
  const get = async (path) => (await fetch(url + path)).text();
  expect(await get('/')).toContain('Overdue: The inbox holds 1 file');
  expect(await get('/metrics')).toMatch(/overdue{kind="tick"} 1\n.*"batch"} 0\n.*"step"} 0\n.*"inbox"} 1/);
  expect(JSON.parse(await get('/healthz')).overdue).toEqual(['tick']);

  await session.ensureWorker();
  await until(async () => (await home.query("select from batches where status = 'completed'")).length, 'the batch');
  // A file that comes with an old date has not been waiting.
  const patient = { ...session, settings: { ...session.settings, settleSeconds: 60 } };
  utimesSync(join(writeFiles({ 'mob/old.csv': 'x' }, home.inbox), 'mob/old.csv'), 0, 0);
  await until(async () => (await kindsIn(patient)).length === 0, 'nothing to be overdue');
});

test('a step that gets nowhere is overdue, and is then tried again', async () => {
  const home = await newHome({ overdue: { stepMinutes: 0.02, batchMinutes: 0.02 } });
  await home.query(`${installGates}; ${blockAt('validate%')}`);
  const running = home.run({ 'mob/a.csv': mobCsv(manyPlays(5)) });
  const session = await home.session();
  await until(async () => (await home.query(blockedSessions)).length > 0, 'the step');
  await until(async () => `${await kindsIn(session)}`.startsWith('batch,step'), 'the step to be overdue');
  // Asked seldom, because this process is the worker, and computing is progress.
  const failure = "select error from attempts where error like 'It made no progress for %'";
  while ((await home.query(failure)).length === 0) await new Promise((resolve) => setTimeout(resolve, 500));
  await home.query(openGates);
  expect(await running).toMatchObject({ status: 'completed', accepted: 5 });
  expect(await kindsIn(session)).toEqual([]);
});
