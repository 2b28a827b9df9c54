import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { filesIn, writeFiles } from '../support/files.js';
import { outputsOf } from './answers.js';
import { batchEnded, batches, sentFolder } from './fill.js';
import { inputs, laterInput } from './inputs.js';

/** Columns may be added at the end. The lake's partition columns always come last, so there they may be anywhere. */
function asReleased(table, released, byName = false) {
  const names = released.columns.map(({ name }) => name);
  const lines = table.rows.map((row) => JSON.stringify(names.map((name) => row[name])));
  return {
    columns: byName ? table.columns.filter(({ name }) => names.includes(name)) : table.columns.slice(0, names.length),
    rows: released.ordered ? lines : lines.sort(),
  };
}

/** Answers may gain fields, columns, tables and files. Nothing that the release gave may change. */
export function expectUnchanged(after, before) {
  for (const [group, answers] of Object.entries(before)) {
    for (const [name, released] of Object.entries(answers)) {
      const [now, what] = [after[group][name], `${group}: ${name}`];
      if (!released?.columns || !now?.columns) expect.soft({ now }, what).toMatchObject({ now: released });
      else expect.soft(asReleased(now, released, group === 'lake'), what).toEqual(asReleased(released, released));
    }
  }
}

export const counts = (details) => [details.status, details.accepted, details.rejected, details.duplicates];

const factFolders = ['mob', 'web', 'log_data', 'streams', 'views', 'notification_clicks'];

/** The same facts in files of other bytes, which a batch can't skip. `sources` are further folders that hold facts. */
export function resent(site, names, sources = []) {
  const files = names.flatMap((name) =>
    filesIn(sentFolder(site, name))
      .filter((path) => [...factFolders, ...sources].includes(path.split('/')[0]))
      .map((path) => [path, `${readFileSync(join(sentFolder(site, name), path), 'utf8')}\n`]),
  );
  return writeFiles(Object.fromEntries(files));
}

/** What the release left open can be finished and corrected. Needs a running `up`. */
export async function expectWorkGoesOn(site, before) {
  const playsOf = (user) =>
    site.query('select song_id, artist_id from star.songplays where user_id = $1 order by start_time', [user]);

  expect(counts(await batchEnded(site, batches.unfinished))).toEqual(['completed', 2, 0, 1]);
  expect(await playsOf('unfinished')).toEqual([{ song_id: 'S-new', artist_id: 'A-new' }]);

  expect(counts(await site.json('release', `${batches.held}`))).toEqual(['completed', 1, 1, 0]);
  expect(await playsOf('held')).toEqual([{ song_id: 'S-held', artist_id: 'A-held' }]);
  expect(counts(await site.json('retry', `${batches.failed}`))).toEqual(['completed', 1, 0, 0]);

  // The first batch's files have expired, so only what the upgrade kept can tell that these were counted.
  const again = await site.json('run', resent(site, ['expired', 'sample', 'changed', 'scheduled']));
  const first = ['expired', 'sample', 'changed', 'scheduled'].map((name) => before.routes[`batch ${batches[name]}`]);
  const sum = (count) => first.reduce((total, details) => total + details[count], 0);
  expect(counts(again)).toEqual(['completed', 0, sum('rejected'), sum('accepted') + sum('duplicates')]);

  expect(counts(before.routes[`batch ${batches.scheduled}`])).toEqual(['completed', 1, 0, 4]);
  const undo = await site.json('undo', `${batches.wrong}`);
  expect(undo.status).toBe('completed');
  expect(counts(await site.api(`batches/${batches.scheduled}`))).toEqual(['completed', 5, 0, 0]);
  expect(await site.api('reports/active-devices?day=2026-02-10')).toMatchObject([{ devices: 1 }]);

  writeFiles(laterInput, join(site.path, 'inbox'));
  await site.text('schedule', 'trigger');
  expect(await batchEnded(site, undo.batch + 1)).toMatchObject({ kind: 'scheduled', status: 'completed', accepted: 1 });
  expect(await playsOf('later')).toEqual([{ song_id: 'S1', artist_id: 'A9' }]);
  expect((await playsOf('cy')).map(({ song_id }) => song_id)).toEqual(['S5', 'S6']);
  expect(counts(await site.json('rejects', 'replay', '--batch', `${batches.odd}`))).toEqual(['completed', 1, 0, 0]);
  const reprocess = await site.json('reprocess', '--from', '2026-03-03', '--to', '2026-03-03');
  expect(reprocess.status).toBe('completed');

  const outputs = await outputsOf(site);
  const { schemas, lake, exports } = outputs;
  const ids = (rows) => rows.map(({ songplay_id, user_id }) => `${user_id} ${songplay_id}`).sort();
  const kept = ids(before.schemas['star.songplays'].rows).filter((id) => !id.startsWith('wrong '));
  const now = ids(schemas['star.songplays'].rows);
  expect(now).toEqual(expect.arrayContaining(kept));
  const added = now.filter((id) => !kept.includes(id)).map((id) => id.split(' ')[0]);
  expect(added).toEqual(['bob', 'failed', 'held', 'later', 'unfinished']);
  expect(ids(lake.songplays.rows)).toEqual(now);

  const rewritten = `accepted/batch-${batches.scheduled}-plays.csv`;
  const { columns, rows } = exports[rewritten];
  const released = before.exports[rewritten];
  expect(columns.slice(0, released.columns.length)).toEqual(released.columns);
  expect(rows).toHaveLength(inputs.scheduled['mob/right.csv'].length);
  expect(rows).toContainEqual(expect.objectContaining(released.rows[0]));

  expect((await site.json('doctor')).filter(({ status }) => status === 'problem')).toEqual([]);

  // Most of these files are still the release's own, so this holds today's writers to them.
  expect((await site.json('rebuild')).status).toBe('completed');
  expectUnchanged(await outputsOf(site), outputs);
}
