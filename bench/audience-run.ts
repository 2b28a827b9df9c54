import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { SampleOptions } from '../samples/generate.js';
import { expectSame } from './answers.js';
import { batchFigures, timeFigure } from './figures.js';
import { emptyFolder } from './folders.js';
import type { Bench, Figure } from './job.js';
import type { Finished } from './processes.js';
import { type Batch, runColdBatch, spinmill } from './spinmill.js';

export interface AudienceRun {
  readonly seconds: number;
  readonly batch: Batch;
  readonly audiences: Finished;
  readonly score: Score;
}

export interface Score {
  readonly clustered: number;
  /** Users whom at least one notification targets. */
  readonly reached: number;
  /** In percent, over all notifications. */
  readonly pooledCtr: number;
}

export function plantedTastes(bench: Bench): SampleOptions & { readonly streams: number } {
  return {
    feeds: ['streams', 'song-artist', 'notifications', 'notification_clicks'],
    streams: bench.scaled(1_600_000),
    users: bench.scaled(200_000),
    songs: bench.scaled(50_000),
    tastes: 100,
  };
}

export const CLUSTERS = '300';

// Generated ids hold no commas or quotes.
async function readRows(...path: string[]): Promise<string[][]> {
  const text = await readFile(join(...path), 'utf8');
  return text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split(','));
}

export function readClicks(inbox: string): Promise<string[][]> {
  return readRows(inbox, 'notification_clicks', 'clicks.csv');
}

/** Works out the CTR afresh from `clusters.csv`, the same way for both sides, and holds their `ctr.csv` to it. */
export async function scoreAudiences(inbox: string, out: string): Promise<Score> {
  const notifications = await readRows(inbox, 'notifications', 'notifications.csv');
  const clicks = await readClicks(inbox);
  const members = (await readRows(out, 'clusters.csv')).slice(1);
  const clickKeys = new Set(clicks.map(([notification, user]) => `${notification},${user}`));

  const reached = new Set<string | undefined>();
  const found = { targeted: 0, clicked: 0 };
  for (const [notification, notifiedArtist] of notifications) {
    for (const [user, , artist] of members) {
      if (artist !== notifiedArtist) continue;
      reached.add(user);
      found.targeted++;
      if (clickKeys.has(`${notification},${user}`)) found.clicked++;
    }
  }

  const claimed = { targeted: 0, clicked: 0 };
  for (const [, targeted, clicked] of (await readRows(out, 'ctr.csv')).slice(1)) {
    claimed.targeted += Number(targeted);
    claimed.clicked += Number(clicked);
  }
  expectSame(`${join(out, 'ctr.csv')} and its clusters`, claimed, found);
  return { clustered: members.length, reached: reached.size, pooledCtr: (100 * found.clicked) / found.targeted };
}

/** From files to audiences: `run`, then `audiences`. */
export async function runAudiences(bench: Bench, inbox: string): Promise<AudienceRun> {
  const out = await emptyFolder(bench, 'audiences');
  const batch = await runColdBatch(bench, inbox);
  const audiences = await spinmill(batch.home, 'audiences', '--clusters', CLUSTERS, '--out', out);
  return { seconds: batch.seconds + audiences.seconds, batch, audiences, score: await scoreAudiences(inbox, out) };
}

export function audienceFigures(label: string, runs: readonly AudienceRun[]): Figure[] {
  const indented = batchFigures(
    'run',
    runs.map(({ batch }) => batch),
  ).map(([name, value]): Figure => [`  ${name}`, value]);
  return [
    timeFigure(label, runs),
    ...indented,
    timeFigure(
      '  audiences',
      runs.map(({ audiences }) => audiences),
    ),
  ];
}
