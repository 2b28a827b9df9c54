import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn } from '../support/files.js';
import { blockAt, openGates } from '../support/gates.js';
import { killEmbedded } from '../support/processes.js';
import { embeddedHome, steps, undisturbed } from './undisturbed.js';

test('run is killed at each stage, with its servers, without them, and with the Temporal store lost', {
  tags: ['long'],
}, async () => {
  await undisturbed();
  const home = await embeddedHome();
  let command = home.start('run');
  for (const [index, step] of steps.entries()) {
    await home.reach(step);
    await command.stop('SIGKILL');
    // The dead command's transaction can't commit now, so the gate can move on.
    await home.ask(steps[index + 1] ? blockAt(steps[index + 1]) : openGates);
    const orphansStay = step === 'validate';
    if (!orphansStay) await Promise.all(['postgres', 'temporal'].map((name) => killEmbedded(home.path, name)));
    if (step === 'publish') rmSync(join(home.path, 'temporal'), { recursive: true });
    command = home.start(...(steps[index + 1] ? ['run'] : ['failures', '--format', 'json']));
  }

  const { code, stdout, stderr } = await command.done;
  expect(stderr).toContain('Finishing the interrupted batch 1');
  expect(code).toBe(0);
  expect(JSON.parse(stdout).map(({ stage }) => stage)).toEqual(
    expect.arrayContaining(['load', 'clean', 'validate', 'enrich', 'analyse', 'post-analyse']),
  );
  expect(home.serversLeft()).toEqual([]);
  expect(filesIn(join(home.path, 'inbox'))).toEqual([]);
  await home.expectUndisturbed();
});

test('Ctrl-C leaves no process, and two runs at once then both succeed', { tags: ['long'] }, async () => {
  await undisturbed();
  const home = await embeddedHome();
  const interrupted = home.start('run');
  await home.reach(steps[0]);
  await home.ask(blockAt('validate'));
  await home.reach('validate');
  expect(await interrupted.stop('SIGINT')).toMatchObject({
    code: 130,
    stderr: expect.stringMatching(/^Interrupted\. /m),
  });
  expect(home.serversLeft()).toEqual([]);

  const both = [home.start('run'), home.start('run')];
  await home.ask(openGates);
  expect((await Promise.all(both.map(({ done }) => done))).map(({ code }) => code)).toEqual([0, 0]);
  expect(home.serversLeft()).toEqual([]);
  await home.expectUndisturbed();
});
