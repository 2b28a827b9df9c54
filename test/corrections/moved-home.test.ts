import { execFileSync } from 'node:child_process';
import { existsSync, renameSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { openSession } from '../../dist/operations/session.js';
import { finishInterrupted } from '../../dist/operations/wait-for-batch.js';
import { raw } from '../../dist/storage/sql.js';
import { embeddedHome, expectUndisturbed } from '../faults/undisturbed.js';
import { blockAt, openGates } from '../support/gates.js';

async function finishAt(path) {
  const session = await openSession({ home: path, env: {} });
  onTestFinished(() => session.close());
  await session.db.run(raw(openGates));
  await finishInterrupted(session);
  await expectUndisturbed(session);
  await session.close();
}

test('a home that is stopped at any stage and then copied or moved finishes without the original', {
  tags: ['long'],
  timeout: 600_000,
}, async () => {
  const home = await embeddedHome();
  const away = `${home.path}-moved`;
  for (const step of ['claim', 'validate', 'write lake']) {
    const command = home.start(step === 'claim' ? 'run' : 'batches');
    await home.ask(blockAt(step));
    await home.reach(step);
    await command.stop('SIGTERM');

    // With the original out of reach, a read of it would fail and a write would make its folder again.
    renameSync(home.path, away);
    execFileSync('cp', ['-a', away, `${home.path}-copy ${step}`]);
    await finishAt(`${home.path}-copy ${step}`);
    expect(existsSync(home.path), step).toBe(false);
    if (step !== 'write lake') renameSync(away, home.path);
  }
  await finishAt(away);
  expect(existsSync(home.path)).toBe(false);
});
