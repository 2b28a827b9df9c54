// Makes the saved home again, with the release itself: npm run build && node test/upgrade/make-saved-home.js
import { rmSync } from 'node:fs';
import { newFolder } from '../support/files.js';
import { answersOf } from './answers.js';
import { fill } from './fill.js';
import { questions } from './questions.js';
import { releaseCli, shutDown } from './release.js';
import { saveHome } from './saved-home.js';
import { siteOf } from './site.js';

const cli = await releaseCli();
if (!cli) throw new Error('This clone lacks the released commit. Get it with: git fetch --unshallow');
const site = siteOf({ path: newFolder('home') }, cli);
try {
  await fill(site);
  await saveHome(site, await answersOf(site, questions));
} finally {
  await shutDown(site);
  rmSync(site.path, { recursive: true });
}
