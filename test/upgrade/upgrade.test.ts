import { expect, onTestFinished, test } from 'vitest';
import { newFolder } from '../support/files.js';
import { answersOf } from './answers.js';
import { expectUnchanged, expectWorkGoesOn } from './expectations.js';
import { batches, fill } from './fill.js';
import { releaseCli, shutDown } from './release.js';
import { releasedHome } from './released-home.js';
import { siteOf } from './site.js';
import { killStopped, letAllPass, stopBatchAt } from './stops.js';

const noHistory = 'This clone lacks the released commit, so only the saved home is upgraded';

/** The unfinished batch must be stopped, and goes on once the answers are in. */
async function expectWhole(site, before) {
  await site.up();
  expectUnchanged(await answersOf(site), before);
  await letAllPass(site);
  await expectWorkGoesOn(site, before);
}

test('a home that the release filled gives the same answers after the upgrade, and its work goes on', async ({
  skip,
}) => {
  const home = { path: newFolder('home') };
  const [release, current] = [siteOf(home, (await releaseCli()) ?? skip(noHistory)), siteOf(home)];
  onTestFinished(() => release.kill().then(() => shutDown(current)));
  const up = await fill(release);
  const before = await answersOf(release);
  expect(before.routes[`batch ${batches.expired}`].files.map(({ archived }) => archived)).toContain(null);
  await killStopped(release, up);
  await stopBatchAt(release, '%');
  await shutDown(release);

  await expectWhole(current, before);
});

test('so does the saved home, which has lost its workflows as a restored backup has', async () => {
  const home = await releasedHome();
  const site = siteOf(home);
  onTestFinished(site.kill);
  await stopBatchAt(site, '%');
  await expectWhole(site, home.answers);
});
