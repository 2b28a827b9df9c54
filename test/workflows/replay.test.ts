import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { buildAudiences } from '../../dist/operations/audiences.js';
import { followWorkflow, startWorkflow } from '../../dist/operations/follow-workflow.js';
import { eraseLater, eraseNow } from '../../dist/operations/listeners/erase.js';
import { closeRoyalties } from '../../dist/operations/royalties.js';
import { steerSchedule } from '../../dist/operations/schedules.js';
import * as workflows from '../../dist/workflows/index.js';
import { writeFiles } from '../support/files.js';
import { failAt, installGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv, play } from '../support/plays.js';
import { projectRoot } from '../support/processes.js';

const folder = join(projectRoot, 'test/histories');

// Histories of a release are never recorded again: they stand for the workflows that users have running.
test.runIf(process.env.RECORD_HISTORIES)('record a history of each kind for a new version', async () => {
  const home = await newHome({ quality: { maxRejectShare: 0.5 } });
  const session = await home.session();
  await home.query(`${installGates}; ${failAt('validate', 1, '42501')}`);
  await home.run({ 'mob/a.csv': mobCsv([...manyPlays(5), play({ artist_id: '', song_id: 'S9' })]) });
  await home.resume(1, 'retry');
  await home.run({ 'mob/held.csv': mobCsv([play({ user_id: '' })]) });
  await home.run({ 'mob/large.csv': mobCsv(manyPlays(21_000, 86_400)), 'lookups/song-artist.csv': ['S9,A9'] });
  await home.correct({ kind: 'replay', filter: {} });
  await home.correct({ kind: 'reprocess', from: '2024-05-14', to: '2024-05-14' });
  await home.correct({ kind: 'undo', target: 3 });
  await home.correct({ kind: 'restate', from: '2024-05-14', to: '2024-05-14' });
  await home.correct({ kind: 'rebuild', outputs: ['lake'] });
  await buildAudiences(session, { settings: { clusters: 2, rank: 2, iterations: 1, seed: 1, classic: false } });
  await home.run({ 'lookups/revenue.csv': ['2024-05,,,100,EUR'] });
  await home.resume(2, 'release');
  await closeRoyalties(session, '2024-05');
  const pull = await startWorkflow(session, 'pullTable', 'pull', {
    feed: 'views',
    homeQueue: session.queues.homeQueue,
    attempts: 1,
  });
  await expect(followWorkflow(session, pull)).rejects.toThrow('MYSQL_URL');
  writeFiles({ 'mob/b.csv': mobCsv(manyPlays(2, 100)) }, home.inbox);
  await steerSchedule(session, 'trigger');
  await eraseNow(session, ['U1']);
  await eraseLater(session, ['U2']);
  await followWorkflow(
    session,
    await startWorkflow(session, 'scheduledErasure', 'sweep', { homeQueue: session.queues.homeQueue }),
  );

  const version = process.env.RECORD_HISTORIES;
  const { client } = await session.temporal();
  for (const [index, { workflow_id }] of (
    await home.query('select workflow_id from attempts group by 1 order by min(started_at)')
  ).entries()) {
    const history = await client.workflow.getHandle(workflow_id).fetchHistory();
    const path = join(
      folder,
      `${version}-${index + 1}-${history.events[0].workflowExecutionStartedEventAttributes.workflowType.name}.json`,
    );
    const anonymous = (key, value) =>
      /identity|stackTrace|^name$/i.test(key) && /[@/]/.test(value) ? 'worker' : value;
    if (!existsSync(path)) writeFileSync(path, `${JSON.stringify(JSON.parse(historyToJSON(history), anonymous))}\n`);
  }
});

test('the committed histories of every workflow replay on the current code', async () => {
  await (await (await newHome()).session()).ensureWorker();
  const names = readdirSync(folder);
  expect(Object.keys(workflows).filter((type) => !names.some((name) => name.endsWith(`-${type}.json`)))).toEqual([]);
  const histories = names.map((name) => ({
    workflowId: name,
    history: JSON.parse(readFileSync(join(folder, name), 'utf8')),
  }));
  const outcomes = {};
  for await (const { workflowId, error } of Worker.runReplayHistories(
    { workflowBundle: { codePath: join(projectRoot, 'dist/workflow-bundle.js') } },
    histories,
  )) {
    outcomes[workflowId] = error?.message ?? 'replayed';
  }
  expect(outcomes).toEqual(Object.fromEntries(names.map((name) => [name, 'replayed'])));
});
