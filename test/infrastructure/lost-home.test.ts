import { expect, test } from 'vitest';
import { reconcile } from '../../dist/activities/control/reconcile.js';
import { createBatch } from '../../dist/ledger/batch.js';
import { batchDetails } from '../../dist/operations/history.js';
import { takeOverBatches } from '../../dist/operations/lost-homes.js';
import { applySchedules } from '../../dist/operations/schedules.js';
import { watchOverSchedule } from '../../dist/operations/watch.js';
import { batchSettingsOf } from '../../dist/settings/settings.js';
import { raw } from '../../dist/storage/sql.js';
import { nextPause } from '../../dist/workflows/policies.js';
import { newFolder, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';
import { until } from '../support/processes.js';

const statuses = async (home) =>
  (await home.query('select status from batches order by id')).map(({ status }) => status);

/** What `up` does, in this process. */
async function up(home) {
  const session = await home.session();
  await applySchedules(session);
  await session.ensureWorker();
  await watchOverSchedule(session);
}

test("a tick that waits for a lost home is made up for in the new one's inbox", async () => {
  const lost = await newHome();
  const session = await lost.session();
  await applySchedules(session);
  const { client, sharedQueue } = await session.temporal();
  const schedule = client.schedule.getHandle(`${sharedQueue}-batches`);
  await schedule.trigger('BUFFER_ONE');
  await until(async () => (await schedule.describe()).info.runningActions.length > 0, 'the tick');
  await lost.close();

  const home = await newHome({}, { env: lost.env });
  writeFiles({ 'mob/a.csv': mobCsv(manyPlays(5)) }, home.inbox);
  await up(home);
  await until(async () => `${await statuses(home)}` === 'completed', 'the batch');
  expect(await home.problems()).toEqual([]);
});

/** A batch of the home's inbox that has its turn, and that only a worker of that home can go on with. */
async function strandedBatch(lost, home) {
  writeFiles({ 'mob/a.csv': mobCsv(manyPlays(5)) }, (await lost.session()).settings.inbox);
  const session = await lost.session();
  const { homeQueue } = session.queues;
  const { id } = await createBatch(session, {
    request: { kind: 'run' },
    settings: batchSettingsOf(session.settings),
    homeQueue,
  });
  await (await home.session()).ensureWorker();
  await until(async () => (await statuses(home))[id - 1] === 'running', 'its turn');
  return id;
}

test('a batch of a lost home moves to one that has its archive, and can be retried or undone at once', async () => {
  const shared = { inbox: newFolder(), archive: newFolder() };
  const lost = await newHome(shared);
  const home = await newHome(shared, { env: lost.env });
  const session = await home.session();

  const moved = await strandedBatch(lost, home);
  await takeOverBatches(session);
  expect(await home.query('select starts from batches')).toEqual([{ starts: 1 }]);
  await until(async () => {
    await takeOverBatches(session, 0);
    return `${await statuses(home)}` === 'completed';
  }, 'the takeover');
  expect((await batchDetails(session.db, moved)).accepted).toBe(5);

  expect(await home.resume(await strandedBatch(lost, home), 'retry')).toMatchObject({ status: 'completed' });
  const apart = await newHome({}, { env: lost.env });
  const failed = await strandedBatch(apart, home);
  await until(async () => {
    await takeOverBatches(session, 0);
    return (await statuses(home))[failed - 1] === 'failed';
  }, 'the failure');
  expect(await home.query('select text from alerts')).toContainEqual({
    text: expect.stringContaining(`Batch ${failed} failed: The home that started it has no worker`),
  });

  const undone = await strandedBatch(apart, home);
  await home.query(
    `insert into workers (identity, connections, home_queue) select 'elsewhere', 1, home_queue from batches where id = ${undone}`,
  );
  await expect(home.correct({ kind: 'undo', target: undone })).rejects.toThrow('is still running');
  await home.query("update workers set seen_at = now() - interval '2 minutes' where identity = 'elsewhere'");
  await home.correct({ kind: 'undo', target: undone });
  expect(await statuses(home)).toEqual(['completed', 'completed', 'failed', 'undone', 'completed']);
});

test('a waiting batch asks ever more seldom, and is woken when its turn comes', async () => {
  let asked = 0;
  for (let [waitedMs, pauseMs] = [0, 100]; waitedMs < 3650 * 86_400_000; waitedMs += pauseMs, asked++)
    pauseMs = nextPause(pauseMs);
  expect(asked).toBeLessThan(200);

  const lost = await newHome();
  const home = await newHome({}, { env: lost.env });
  const ahead = await strandedBatch(lost, home);
  const session = await home.session();
  const temporal = await session.temporal();
  const waiting = await createBatch(session, {
    request: { kind: 'run' },
    settings: batchSettingsOf(session.settings),
    homeQueue: temporal.homeQueue,
  });
  // Only the caller sees the batch ahead as ended, so the waiting one can't find that out by asking.
  const wake = () =>
    session.db.transaction(async (tx) => {
      await tx.run(raw(`update batches set status = 'failed' where id = ${ahead}`));
      await reconcile(tx, temporal);
      await tx.run(raw(`update batches set status = 'running' where id = ${ahead}`));
    });
  await until(async () => {
    await wake();
    const { events } = await temporal.client.workflow.getHandle(waiting.workflowId).fetchHistory();
    return events.some((event) => event.timerCanceledEventAttributes);
  }, 'a pause to be cut short');
});
