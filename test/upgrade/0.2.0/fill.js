import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../../support/files.js';
import { configure, releasedConfig, sentFolder, startUnfinished } from '../fill.js';
import { stopClose } from '../stops.js';
import { downloads, inputs, skipsFile, sources } from './inputs.js';

/** The number of each batch, by what it is there for. */
export const batches = {
  first: 1,
  catalogue: 2,
  imported: 3,
  scrobbled: 4,
  dropping: 5,
  sample: 6,
  late: 7,
  erasure: 8,
  held: 9,
  unfinished: 10,
};

export const closedMonths = ['2025-01', '2025-02', '2025-03'];
export const [openMonth, monthAfter] = ['2025-04', '2025-05'];

/** Whose download each is. */
export const importers = { imported: 'me', scrobbled: 'eve' };

export const close = (site, month) => site.json('royalties', 'close', '--month', month);

const config = { sources, royalty: { minPayout: 1 } };
const sent = (site, name) => writeFiles(inputs[name] ?? downloads[name], sentFolder(site, name));

async function batch(site, name, args, { status = 'completed', settings } = {}) {
  configure(site, { ...config, ...settings });
  const result = await site.json(...args);
  assert.deepEqual([result.batch, result.status], [batches[name], status], JSON.stringify(result));
  configure(site, config);
}

const run = (site, name, options) => batch(site, name, ['run', sent(site, name)], options);

/** Uses an empty home as a service would, up to its third close, and leaves nothing running. */
export async function fill(site, { withSkips }) {
  configure(site, config);
  const up = await site.up();
  const first = sent(site, 'first');
  if (!withSkips) rmSync(join(first, skipsFile));
  await batch(site, 'first', ['run', first]);
  await run(site, 'catalogue');
  for (const [name, user] of Object.entries(importers))
    await batch(site, name, ['import', sent(site, name), '--user', user]);
  await close(site, '2025-01');
  // Plays stay until their month is closed, so this drops just January, on whatever day it runs.
  await run(site, 'dropping', { settings: { retention: { ...releasedConfig.retention, factDays: 1 } } });
  await close(site, '2025-02');
  await site.text('generate', sentFolder(site, 'sample'), '--records', '120', '--days', '3');
  await batch(site, 'sample', ['run', sentFolder(site, 'sample')]);
  await run(site, 'late');
  await close(site, '2025-03');
  // It rewrites February's plays, so the next close works that month out again although nothing was loaded.
  await batch(site, 'erasure', ['listener', 'erase', 'gone']);
  await site.text('audiences', '--clusters', '3');
  await up.stop();
}

/** Leaves a close under way, a batch held and a batch under way. Returns the `up`, and the stop of the close. */
export async function leaveWorkOpen(site) {
  const up = await site.up();
  // The close comes first, as none begins while a batch with lookups is held.
  const closes = await stopClose(site, openMonth);
  const command = site.start('royalties', 'close', '--month', openMonth);
  await closes.reached();
  await command.stop('SIGKILL');
  await run(site, 'held', { status: 'held', settings: { quality: { maxRejectShare: 0.2 } } });
  await startUnfinished(site, sent(site, 'unfinished'), 'enrich%');
  return { up, closes };
}
