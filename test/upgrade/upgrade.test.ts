import { expect, onTestFinished, test, vi } from 'vitest';
import { generateSamples } from '../../dist/samples/generate.js';
import { onSmallDisk } from '../faults/small-disk.js';
import { newFolder } from '../support/files.js';
import { newHome } from '../support/home.js';
import { cleanEnv, cliPath, start, until } from '../support/processes.js';
import { answersOf, outputsOf } from './answers.js';
import { expectUnchanged, expectWorkGoesOn } from './expectations.js';
import { batches, configure, fill } from './fill.js';
import { questions } from './questions.js';
import { releaseCli, shutDown } from './release.js';
import { emptyHome, releasedHome } from './released-home.js';
import { siteOf } from './site.js';
import { killStopped, letAllPass, letPass, stopBatchAt, stoppedStep, stopUpgradeAtEachStep } from './stops.js';

// The first run on a machine builds the release, and each home takes some thirty commands.
vi.setConfig({ testTimeout: 600_000 });

const noHistory = 'This clone lacks the released commit, so only the saved home is upgraded';

/** The unfinished batch must be stopped, and goes on once the answers are in. */
async function expectWhole(site, before) {
  await site.up();
  expectUnchanged(await answersOf(site, questions), before);
  await letAllPass(site);
  await expectWorkGoesOn(site, before);
}

test('a home that the release filled gives the same answers after the upgrade, and its work goes on', {
  tags: ['long'],
}, async ({ skip }) => {
  const home = { path: newFolder('home') };
  const [release, current] = [siteOf(home, (await releaseCli()) ?? skip(noHistory)), siteOf(home)];
  onTestFinished(() => release.kill().then(() => shutDown(current)));
  const up = await fill(release);
  const before = await answersOf(release, questions);
  expect(before.routes[`batch ${batches.expired}`].files.map(({ archived }) => archived)).toContain(null);
  await killStopped(release, up);
  await stopBatchAt(release, '%');
  await shutDown(release);

  await expectWhole(current, before);
});

test('so does the saved home, without its workflows', { tags: ['long'] }, async () => {
  const home = await releasedHome();
  const site = siteOf(home);
  onTestFinished(site.kill);
  await site.text('migrate');
  await stopBatchAt(site, '%');
  await expectWhole(site, home.answers);
});

test('and so it does when the upgrade is killed at each of its steps', { tags: ['long'] }, async () => {
  const home = await releasedHome();
  const site = siteOf(home);
  onTestFinished(site.kill);
  await stopUpgradeAtEachStep(site);
  const steps = [];
  let progress = '';
  for (;;) {
    const command = site.start('migrate');
    const step = await until(async () => command.exited || stoppedStep(site), 'the next step');
    if (command.exited) {
      expect(await command.done).toMatchObject({ code: 0 });
      break;
    }
    await killStopped(site, command);
    await letPass(site, step);
    steps.push(step);
    progress += command.stderr;
  }
  expect([...new Set(steps.map((step) => step.split(' ')[0]))]).toEqual(
    expect.arrayContaining([
      '006-parts.sql',
      'plays',
      'views',
      'clicks',
      'lookups',
      'star',
      'lake',
      '007-drop-facts.sql',
    ]),
  );
  expect(progress).toMatch(/^Upgrading/m);

  await stopBatchAt(site, '%');
  await expectWhole(site, home.answers);
});

test('a batch that the release published but did not analyse ends as it does in a new home', {
  tags: ['long'],
}, async ({ skip }) => {
  const cli = (await releaseCli()) ?? skip(noHistory);
  const [home, calm] = [await emptyHome(), await newHome()];
  const release = siteOf(home, cli);
  onTestFinished(release.kill);
  const inbox = newFolder();
  await generateSamples(inbox, { records: 200, days: 2 });
  await release.text('migrate');
  await stopBatchAt(release, 'analyse%');
  const run = release.start('run', inbox);
  await until(() => stoppedStep(release), 'analyse');
  await killStopped(release, run);
  await letAllPass(release);

  expect(await home.json('batches')).toMatchObject([{ status: 'completed' }]);
  await calm.run(inbox);
  expectUnchanged(await outputsOf(siteOf(home)), await outputsOf(siteOf(calm)));
  expect(await home.problems()).toEqual([]);
});

test('an upgrade that lacks disk space says so, and changes nothing', async () => {
  const home = await releasedHome();
  const disk = newFolder('disk');
  const site = siteOf(home);
  configure(site, { archive: disk });
  const migrate = [process.execPath, cliPath, 'migrate', '--home', home.path];
  const afterFilling = ['sh', '-c', 'cat /dev/zero > "$0/filler" 2>/dev/null; exec "$@"', disk, ...migrate];
  const { code, stderr } = await start(...onSmallDisk(disk, 1, afterFilling), { env: { ...cleanEnv(), ...home.env } })
    .done;
  expect(stderr).toMatch(/disk space/);
  expect(code).toBe(1);
  expect(await site.query('select max(name) as name from spinmill.migrations')).toEqual([
    { name: '005-audiences.sql' },
  ]);
});
