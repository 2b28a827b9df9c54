import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { timeFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Bench, type Job, ratioAtMost } from '../job.js';
import type { Finished } from '../processes.js';
import { besideRival } from '../rival.js';
import { timeRatio } from '../rounds.js';
import { node, spinmill } from '../spinmill.js';

// These take milliseconds, which one stray interrupt would swamp.
const STARTS_PER_RUN = 7;

export const startup: Job = {
  name: 'startup',
  summary: '`--help`, and `check` of 100 records, against a bare node',
  serverless: true,
  async run(bench) {
    const inbox = await generateInbox(bench, 'inbox', { feeds: ['mob'], records: 100, hours: 1, rejectShare: 0 });
    const file = join(inbox, 'mob', ...(await readdir(join(inbox, 'mob'))));
    const measure = async ({ build, scratch }: Bench) => ({
      '--help': await node(build.cli, '--help'),
      check: await spinmill({ path: join(scratch, 'home'), build }, 'check', file, '--feed', 'mob'),
    });
    const bare: Finished[] = [];
    const help: Finished[] = [];
    const check: Finished[] = [];
    for (let start = 0; start < bench.runs * STARTS_PER_RUN; start++) {
      bare.push(await node('--eval', '0'));
      const times = await besideRival(bench, measure, (both) => both);
      help.push(times['--help']);
      check.push(times.check);
    }
    return {
      figures: [timeFigure('node', bare), timeFigure('--help', help), timeFigure('check', check)],
      targets: [
        ratioAtMost('--help against node', timeRatio(help, bare), 4),
        ratioAtMost('check against node', timeRatio(check, bare), 4),
      ],
    };
  },
};
