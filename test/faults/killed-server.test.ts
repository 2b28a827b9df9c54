import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openSession } from '../../dist/operations/session.js';
import { newFolder } from '../support/files.js';
import { blockAt, openGates } from '../support/gates.js';
import { killEmbedded, until } from '../support/processes.js';
import { embeddedHome, expectUndisturbed, steps, undisturbed } from './undisturbed.js';

test.each(['postgres', 'temporal'])('up restarts %s after a kill at each stage', { tags: ['long'] }, async (server) => {
  await undisturbed();
  const home = await embeddedHome();
  const up = home.start('up');
  await up.printed('Spinmill is up');
  await home.start('schedule', 'trigger').done;
  for (const [index, step] of steps.entries()) {
    await home.reach(step);
    await killEmbedded(home.path, server);
    await home.ask(steps[index + 1] ? blockAt(steps[index + 1]) : openGates);
  }
  await until(
    async () => (await home.ask('select status from spinmill.batches'))[0].status === 'completed',
    'the batch',
  );
  if (server === 'postgres') {
    const logged = await home.ask('select distinct stage from spinmill.attempts where error is not null');
    expect(logged.map(({ stage }) => stage)).toEqual(
      expect.arrayContaining(['load', 'clean', 'validate', 'enrich', 'analyse']),
    );
  }
  expect((await up.stop()).code).toBe(0);
  expect(up.stderr).toContain(`The embedded ${server} server died and was restarted`);
  expect(home.serversLeft()).toEqual([]);

  // A copy of a stopped home is its backup, so the figures are checked on one.
  const copy = newFolder('restored');
  cpSync(home.path, copy, { recursive: true });
  const restored = await openSession({ home: copy, env: {} });
  await expectUndisturbed(restored).finally(restored.close);
});
