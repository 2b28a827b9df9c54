import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expectSameRows } from '../answers.js';
import { countText, timeFigure } from '../figures.js';
import { type Bench, type Job, ratioAtMost, type Timed } from '../job.js';
import { loadMonth, MONTH } from '../month-of-plays.js';
import { inRounds, timeRatio } from '../rounds.js';
import { type Home, newHome, report, spinmill, whileUp } from '../spinmill.js';

const MANY = 1000;

interface Erased extends Timed {
  files: string;
}

async function erase(bench: Bench, home: Home, ids: readonly string[]): Promise<Erased> {
  const path = join(bench.scratch, 'ids');
  await writeFile(path, ids.join('\n'));
  const { seconds, stdout } = await spinmill(home, 'listener', 'erase', '--file', path, '--format', 'json');
  const { files_rewritten, files_searched } = JSON.parse(stdout).result;
  return { seconds, files: `${countText(files_rewritten)} of ${countText(files_searched)}` };
}

/** Both erasures are from the same home. The one listener is the most active, since a file without them costs less. */
async function round(bench: Bench): Promise<{ load: Timed; one: Erased; many: Erased }> {
  const home = await newHome(bench);
  return whileUp(home, async () => {
    const load = await loadMonth(bench, home);
    const before = await report(home, 'user-behaviour', '--month', MONTH);
    const listeners = async (order: string, limit: number): Promise<string[]> => {
      const query = `select user_id from plays where user_id like 'U%' group by user_id order by ${order}, user_id limit ${limit}`;
      const { stdout } = await spinmill(home, 'sql', query, '--format', 'json');
      return JSON.parse(stdout).map(({ user_id }: { user_id: string }) => user_id);
    };
    const one = await erase(bench, home, await listeners('count(*) desc', 1));
    const many = await erase(bench, home, await listeners('hash(user_id)', MANY));
    expectSameRows(
      'user-behaviour',
      (await report(home, 'user-behaviour', '--month', MONTH)).rows,
      before.rows,
      'in order',
    );
    return { load, one, many };
  });
}

export const erasure: Job = {
  name: 'erasure',
  summary: 'erasing one listener and 1,000 from a month of 15,000,000 plays, against loading that month',
  onRequest: true,
  async run(bench) {
    const rounds = await inRounds(bench.runs, () => round(bench));
    const [loads, ones, manies] = [
      rounds.map(({ load }) => load),
      rounds.map(({ one }) => one),
      rounds.map(({ many }) => many),
    ];
    return {
      figures: [
        timeFigure('Loading the month', loads),
        timeFigure('Erasing one', ones),
        ['  files rewritten', ones[0]?.files ?? ''],
        timeFigure(`Erasing ${countText(MANY)}`, manies),
        ['  files rewritten', manies[0]?.files ?? ''],
      ],
      targets: [
        ratioAtMost('1,000 against one', timeRatio(manies, ones), 1.2),
        ratioAtMost('1,000 against the load', timeRatio(manies, loads), 1),
      ],
    };
  },
};
