import { join } from 'node:path';
import { lookupFeeds } from '../../samples/generate.js';
import { expectSame, expectSameReports, type Reports } from '../answers.js';
import { countText, memoryTarget, timeFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import type { Job } from '../job.js';
import { scheduledBatch } from '../play-batch.js';
import { runScript } from '../python.js';
import { inRounds } from '../rounds.js';
import { fiveReports, newHome, runBatch } from '../spinmill.js';

export const lake: Job = {
  name: 'lake',
  summary: "Spark works out the five reports from `lake/plays` alone, and gets Spinmill's answers",
  async run(bench) {
    const everyFeed = {
      ...scheduledBatch(bench),
      feeds: ['mob', 'web', 'streams', 'log_data', ...lookupFeeds] as const,
      records: bench.scaled(600_000),
    };
    // Another seed gives other lookups, so that a song's plays differ in their royalty.
    const inboxes = [
      await generateInbox(bench, 'inbox', { ...everyFeed, firstDay: '2026-02-28', hours: 12 }),
      await generateInbox(bench, 'inbox', { ...everyFeed, firstDay: '2026-03-01', seed: 2 }),
    ];
    const home = await newHome(bench);
    const batches = [];
    for (const inbox of inboxes) batches.push(await runBatch(home, inbox));
    const plays = batches.reduce((sum, { counts }) => sum + counts.accepted, 0);
    const ours = await fiveReports(home);
    const peerRuns = await inRounds(bench.runs, async () => {
      const run = await runScript<{ plays: number; reports: Reports }>(bench, 'spark_lake_reports.py', [
        join(home.path, 'lake', 'plays'),
      ]);
      expectSame('the counts', { plays }, { plays: run.answer.plays });
      expectSameReports(ours, run.answer.reports, 'in order');
      return run;
    });
    return {
      figures: [
        ['Answers', `five equal reports over ${countText(plays)} plays of four feeds`],
        timeFigure('Spark on the lake', peerRuns),
      ],
      targets: [memoryTarget(batches)],
    };
  },
};
