import { expect, test } from 'vitest';
import { filesIn, writeFiles } from '../support/files.js';
import { blockAt, blockedSessions, failAt, installGates, openGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';
import { until } from '../support/processes.js';

const files = (from = 0) => ({ 'mob/a.csv': mobCsv(manyPlays(10, from)) });
const playCount = async (home) => (await home.sql('select count(*) as count from plays'))[0].count;

async function gatedHome(gate, config = {}) {
  const home = await newHome(config);
  await home.query(installGates);
  await home.query(gate);
  return home;
}

test('an activity that fails twice is retried, and both attempts stay in the log', async () => {
  const home = await gatedHome(failAt('validate', 2));
  const result = await home.run(files());
  expect(result).toMatchObject({ status: 'completed', accepted: 10 });

  const handle = (await (await home.session()).temporal()).client.workflow.getHandle(result.workflow_id);
  expect(result.workflow_id).toMatch(/^spinmill-\w+-batch-1$/);
  expect(await handle.result()).toEqual({
    batch: 1,
    status: 'completed',
    read: 10,
    accepted: 10,
    rejected: 0,
    duplicates: 0,
    ignored: 0,
  });
  const { events } = await handle.fetchHistory();
  for (const event of events.filter((candidate) => candidate.activityTaskScheduledEventAttributes))
    expect(event.userMetadata.summary).toBeTruthy();
  expect(JSON.stringify(events)).toContain('The disk is on fire');

  await home.closeSession();
  const failure = {
    batch: 1,
    stage: 'validate',
    error: 'The disk is on fire',
    time: expect.stringMatching(/^20/),
    worker: expect.stringContaining(`/${process.pid}-`),
  };
  expect(await home.json('failures')).toMatchObject([
    { ...failure, attempt: 2 },
    { ...failure, attempt: 1 },
  ]);
});

test('an error that cannot heal is not retried', async () => {
  const home = await gatedHome(failAt('clean%', 99, '42501'));
  expect(await home.run(files())).toMatchObject({ status: 'failed', error: 'The disk is on fire' });
  expect(await home.query('select attempt from attempts where error is not null')).toEqual([{ attempt: 1 }]);
});

test.each(['publish', 'analyse top-stations'])(
  'a batch out of retries at %s fails, later ones run, and retry finishes it',
  { tags: ['long'] },
  async (step) => {
    const home = await gatedHome(failAt(step, 2), { retries: { attempts: 2 } });
    writeFiles({ ...files(), 'lookups/stn-geocd.csv': ['ST1,OLD'] }, home.inbox);
    const failed = await home.cli('run');
    expect(failed.code).toBe(1);
    expect(failed.stderr).toContain('Batch 1 failed: The disk is on fire');
    expect(await playCount(home)).toBe(step === 'publish' ? 0 : 10);
    expect(filesIn(home.inbox)).toEqual([]);

    expect((await home.run({ 'mob/b.csv': mobCsv(manyPlays(15)), 'lookups/stn-geocd.csv': ['ST1,NEW'] })).status).toBe(
      'completed',
    );
    expect(await home.json('retry', '1')).toMatchObject({ batch: 1, status: 'completed', read: 10 });
    expect(await home.sql('select geo_cd from stations')).toEqual([{ geo_cd: 'NEW' }]);
    expect(await playCount(home)).toBe(15);
    expect(await home.problems()).toEqual([]);
  },
);

test.each(['cancel', 'terminate'])(
  'a workflow ended with %s does not stay running, and can be retried',
  async (action) => {
    const home = await gatedHome(blockAt('enrich%'));
    const running = home.run(files());
    await until(async () => (await home.query(blockedSessions)).length > 0, 'the gate');
    const [{ workflow_id }] = await home.query('select workflow_id from batches');
    const handle = (await (await home.session()).temporal()).client.workflow.getHandle(workflow_id);
    expect(await handle.query('progress')).toMatchObject({ batch: 1, stage: 'enrich', read: 10 });
    await handle[action]();
    expect(await running).toMatchObject({ status: 'failed', error: expect.stringMatching(/cancelled|terminated/) });

    await home.query(openGates);
    expect(await playCount(home)).toBe(0);
    expect(await home.resume(1, 'retry')).toMatchObject({ status: 'completed', accepted: 10 });
    expect(await playCount(home)).toBe(10);
  },
);

test('the schedule starts batches, beside ad-hoc ones, and can be paused and triggered', {
  tags: ['long'],
}, async () => {
  const home = await newHome({ schedule: 'every 2 seconds' });
  writeFiles(files(), home.inbox);
  const up = home.start(['up']);
  await up.printed('Spinmill is up');
  await home.run({ 'mob/b.csv': mobCsv(manyPlays(15)) });
  const scheduled = () => home.query("select id from batches where kind = 'scheduled' and status = 'completed'");
  await until(async () => (await scheduled()).length === 1, 'a scheduled batch');
  expect(await playCount(home)).toBe(15);

  expect(await home.json('schedule', 'pause')).toMatchObject({
    schedule: 'every 2 seconds',
    paused: true,
    next_run: null,
  });
  expect(await home.query('select id from batches')).toHaveLength(2);
  expect((await up.stop()).code).toBe(0);

  await home.reconfigure({});
  await home.start(['up']).printed('Spinmill is up');
  expect(await home.json('status')).toMatchObject({ schedule: 'every 3 hours', paused: true, workers: 1 });
  writeFiles(files(100), home.inbox);
  await home.cli('schedule', 'trigger');
  await until(async () => (await scheduled()).length === 2, 'the triggered batch');
  const { next_run } = await home.json('schedule', 'resume');
  expect(Date.parse(next_run) % (3 * 3_600_000)).toBe(0);
});
