// Runs with the home on a small disk, which is full for a while at each of some steps. Prints how the home ended up.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { writeFiles } from '../support/files.js';
import { blockAt, blockedSessions, installGates, openGates } from '../support/gates.js';
import { until } from '../support/processes.js';
import { ask, cli, figuresQuery, outputsOf } from './scene.js';
import { fillDisk } from './small-disk.js';

const [disk, samples] = process.argv.slice(2);
const home = writeFiles({ 'config.json': JSON.stringify({ settleSeconds: 0 }) }, join(disk, 'home'));
const answer = (text) => until(() => ask(home, text), 'Postgres to answer');
const up = cli(home, 'up');
try {
  await up.printed('Spinmill is up');
  const steps = ['claim', 'validate', 'publish'];
  await answer(`${installGates}; ${blockAt(steps[0])}`);
  cpSync(samples, join(home, 'inbox'), { recursive: true });
  await cli(home, 'schedule', 'trigger').done;
  for (const [index, step] of steps.entries()) {
    await until(async () => (await ask(home, blockedSessions))?.some(({ name }) => name.includes(step)), step);
    const free = fillDisk(disk);
    const moveGate = steps[index + 1] ? blockAt(steps[index + 1]) : openGates;
    await ask(home, moveGate);
    await setTimeout(2000);
    free();
    await answer(moveGate);
  }
  await until(
    async () => !/queued|running/.test((await answer('select status from spinmill.batches'))[0].status),
    'the batch',
  );
  const [figures] = await answer(figuresQuery);
  const errors = (await answer('select error from spinmill.attempts where error is not null')).map(
    ({ error }) => error,
  );
  console.log(JSON.stringify({ figures, ...outputsOf(home), errors, doctor: (await cli(home, 'doctor').done).code }));
} finally {
  await up.stop();
}
