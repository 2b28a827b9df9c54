import { expect, test } from 'vitest';
import { applySchedules } from '../../dist/operations/schedules.js';
import { watchOverSchedule } from '../../dist/operations/watch.js';
import { writeFiles } from '../support/files.js';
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
