import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../support/files.js';
import { until } from '../support/processes.js';
import { inputs } from './inputs.js';
import { failBatchAt, stopBatchAt, stoppedStep } from './stops.js';

/** Exports are kept for good, so that a saved home does not age. */
export const releasedConfig = {
  timezone: 'Europe/Rome',
  settleSeconds: 0,
  schedule: '0 0 1 1 *',
  retention: { exportDays: 100_000 },
};

/** The number of each batch, by what it is there for. */
export const batches = {
  expired: 1,
  sample: 2,
  odd: 3,
  changed: 4,
  replay: 5,
  hive: 6,
  reprocess: 7,
  undone: 8,
  undo: 9,
  wrong: 10,
  scheduled: 11,
  held: 12,
  failed: 13,
  unfinished: 14,
};

export const configure = (site, more = {}) =>
  writeFiles({ 'config.json': JSON.stringify({ ...releasedConfig, ...more }) }, site.path);

/** Where the files of a batch were sent from. They stay in the home, to be sent again. */
export const sentFolder = (site, name) => join(site.path, 'sent', name);

export const batchEnded = (site, batch) =>
  until(async () => {
    const details = await site.api(`batches/${batch}`);
    return /completed|failed|held/.test(details.status) && details;
  }, `batch ${batch} to end`);

/** Starts a batch and leaves it stopped at a step, with its workflow running. */
export async function startUnfinished(site, folder, step) {
  await stopBatchAt(site, step);
  const run = site.start('run', folder);
  await until(() => stoppedStep(site), step);
  await run.stop('SIGKILL');
}

/** Uses an empty home as a service would. Returns its `up`, which is in the middle of the last batch. */
export async function fill(site) {
  configure(site);
  const up = await site.up();
  const sent = (name) => writeFiles(inputs[name], sentFolder(site, name));
  async function batch(name, args, { status = 'completed', config } = {}) {
    configure(site, config);
    const result = await site.json(...args);
    assert.deepEqual([result.batch, result.status], [batches[name], status], JSON.stringify(result));
    configure(site);
  }
  const run = (name, options) => batch(name, ['run', sent(name)], options);

  await run('expired', { config: { retention: { ...releasedConfig.retention, archiveDays: 0 } } });
  await site.text('generate', sentFolder(site, 'sample'), '--records', '120', '--days', '3');
  await batch('sample', ['run', sentFolder(site, 'sample')]);
  await run('odd');
  await run('changed');
  await batch('replay', ['rejects', 'replay']);
  await batch('hive', ['run', sent('hive'), '--rules', 'hive', '--timezone', 'America/New_York']);
  await batch('reprocess', ['reprocess', '--from', '2026-01-15', '--to', '2026-01-16']);
  await run('undone');
  await batch('undo', ['undo', String(batches.undone)]);
  await run('wrong');
  cpSync(sent('scheduled'), join(site.path, 'inbox'), { recursive: true });
  await site.text('schedule', 'trigger');
  await batchEnded(site, batches.scheduled);
  await site.text('audiences', '--clusters', '3');
  await run('held', { status: 'held', config: { quality: { maxRejectShare: 0.2 } } });
  await failBatchAt(site, 'enrich%');
  await run('failed', { status: 'failed', config: { retries: { attempts: 1 } } });

  // Its plays are stored by then, and its views are not.
  await startUnfinished(site, sent('unfinished'), 'enrich views%');
  const storedPlays = `select from spinmill.plays_stored where written_by = ${batches.unfinished}`;
  await until(async () => (await site.query(storedPlays)).length > 0, 'the plays to be stored');
  return up;
}
