import { expect, test } from 'vitest';
import { createBatch } from '../../dist/ledger/batch.js';
import { batchSettingsOf } from '../../dist/settings/settings.js';
import { blockAt, blockedSessions, installGates, openGates } from '../support/gates.js';
import { newHome, queryAt } from '../support/home.js';
import { until } from '../support/processes.js';
import { dropConnections } from './scene.js';
import { expectUndisturbed, reach, steps, undisturbed, writeSamples } from './undisturbed.js';

async function gatedHome(step) {
  await undisturbed();
  const home = await newHome();
  await writeSamples(home.inbox);
  const query = (text) => queryAt(home.env.DATABASE_URL, text);
  await query(`${installGates}; ${blockAt(step)}`);
  return {
    ...home,
    query,
    /** Queues a batch without starting a worker in this process. Any worker that runs will start its workflow. */
    async queueBatch() {
      const session = await home.session();
      await createBatch(session, {
        request: { kind: 'run' },
        settings: batchSettingsOf(session.settings),
        homeQueue: session.queues.homeQueue,
      });
    },
    completed: () =>
      until(async () => (await query('select status from spinmill.batches'))[0].status === 'completed', 'the batch'),
    async busyWorker(workers) {
      const [{ worker }] = await query(
        'select worker from spinmill.attempts where ended_at is null order by started_at desc limit 1',
      );
      return workers.find(({ child }) => worker.includes(`/${child.pid}-`));
    },
  };
}

async function twoWorkers(home) {
  const workers = [home.start(['worker']), home.start(['worker'])];
  await Promise.all(workers.map((worker) => worker.printed('The worker is up')));
  await home.queueBatch();
  return workers;
}

test('connections are dropped at each stage', { tags: ['long'] }, async () => {
  const home = await gatedHome(steps[0]);
  const run = home.start(['run']);
  for (const [index, step] of steps.entries()) {
    await reach(home.query, step);
    await home.query(`${dropConnections} and datname = current_database()`);
    await home.query(steps[index + 1] ? blockAt(steps[index + 1]) : openGates);
  }
  expect((await run.done).code).toBe(0);
  await expectUndisturbed(await home.session());
});

test('of two workers, the busy one is killed or told to stop, and the other goes on', { tags: ['long'] }, async () => {
  const home = await gatedHome('clean 5');
  const workers = await twoWorkers(home);
  for (const [step, next] of [
    ['clean 5', 'publish'],
    ['publish', 'write lake'],
  ]) {
    await reach(home.query, step);
    await (await home.busyWorker(workers)).stop('SIGKILL');
    await home.query(blockAt(next));
    workers.push(home.start(['worker']));
  }
  await reach(home.query, 'write lake');
  await workers.at(-1).printed('The worker is up');
  const busy = await home.busyWorker(workers);
  const stopped = busy.stop('SIGTERM');
  await busy.printed('Stopping');
  await home.query(openGates);
  expect((await stopped).code).toBe(0);
  await home.completed();
  expect(await home.query("select attempt, error from spinmill.attempts where activity = 'writeLake'")).toEqual([
    { attempt: 1, error: null },
  ]);
  await expectUndisturbed(await home.session());
});

test('an attempt that timed out wakes up beside its retry, and changes nothing', { tags: ['long'] }, async () => {
  const home = await gatedHome('enrich 1');
  const workers = await twoWorkers(home);
  await reach(home.query, 'enrich 1');
  const frozen = await home.busyWorker(workers);
  frozen.child.kill('SIGSTOP');
  await until(
    async () => (await home.query(blockedSessions)).some(({ name }) => /enrich 1 #[2-9]/.test(name)),
    'the retry',
  );
  frozen.child.kill('SIGCONT');
  await home.query(openGates);
  await home.completed();
  expect(
    await home.query("select from spinmill.attempts where activity = 'enrich' and attempt = 1 and error is not null"),
  ).toHaveLength(1);
  await expectUndisturbed(await home.session());
});
