import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { backUp } from '../../dist/operations/backup/backup.js';
import { examine } from '../../dist/operations/doctor/doctor.js';
import { runBatch, runFiles } from '../../dist/operations/run-batch.js';
import { openSession } from '../../dist/operations/session.js';
import { raw } from '../../dist/storage/sql.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { blockAt, blockedSessions, installGates, openGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';
import { embeddedServer, until } from '../support/processes.js';

test('a backup taken during a batch is a whole home, and needs nothing of the original', {
  tags: ['long'],
}, async () => {
  const archive = newFolder('archive');
  const home = await newHome({ archive, timezone: 'Europe/Rome' }, { env: { DATABASE_URL: '' } });
  const session = await home.session();
  await home.run({ 'mob/a.csv': mobCsv(manyPlays(5)) });
  await home.query(`${installGates}; ${blockAt('validate%')}`);
  const second = home.run({ 'mob/b.csv': mobCsv(manyPlays(7, 100)) });
  await until(async () => (await home.query(blockedSessions)).length > 0, 'the batch');
  writeFiles({ 'mob/c.csv': mobCsv(manyPlays(3, 200)) }, home.inbox);

  const target = join(newFolder(), 'monday');
  const stages = new Set();
  const backingUp = backUp(session, target, (stage) => stages.add(stage));
  await until(() => stages.has('waiting for batch 2'), 'the backup to wait');
  expect(readdirSync(target)).toEqual(['.unfinished']);
  await home.query(openGates);
  expect(await backingUp).toMatchObject({
    home: target,
    last_batch: 2,
    warnings: [expect.stringContaining('public.gates')],
  });
  expect((await second).status).toBe('completed');
  expect(embeddedServer(target, 'postgres')).toBeUndefined();
  expect(JSON.parse(readFileSync(join(target, 'config.json'), 'utf8'))).toEqual({
    settleSeconds: 0,
    timezone: 'Europe/Rome',
  });

  for (const [dir, message] of [
    [target, 'is not an empty folder'],
    [join(home.path, 'backups/1'), 'is inside'],
    [join(archive, 'copy'), 'is inside'],
  ])
    await expect(backUp(session, dir)).rejects.toThrow(message);

  await home.close();
  for (const original of [home.path, archive]) rmSync(original, { recursive: true });
  const restored = await openSession({ home: target, env: home.env });
  onTestFinished(() => restored.close());
  expect(await runFiles(restored)).toMatchObject({ batch: 3, accepted: 3 });
  expect((await runBatch(restored, { kind: 'undo', target: 1 })).status).toBe('completed');
  expect(await restored.db.rows(raw('select count(*) from star.songplays'))).toEqual([{ count: 10 }]);
  expect((await examine(restored)).filter(({ status }) => status === 'problem')).toEqual([]);
  expect([home.path, archive].flatMap(filesIn)).toEqual([]);
});
