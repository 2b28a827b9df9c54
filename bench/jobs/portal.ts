import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { booksInbox } from '../books.js';
import { memoryTarget, timeFigure } from '../figures.js';
import type { Bench, Job } from '../job.js';
import { MONTH, monthOptions } from '../month-of-plays.js';
import { runProcess } from '../processes.js';
import { inRounds } from '../rounds.js';
import { type Home, likeForLike, loadedHome, runBatch, spinmill, whileUp } from '../spinmill.js';
import { monthsUpTo, yearHome } from '../year-of-plays.js';
import { open } from './pages.js';

const PAYEES = 200;

function closedYear(bench: Bench): Promise<Home> {
  return loadedHome(likeForLike(bench), 'portal-home', monthOptions(bench), async (home) => {
    await runProcess('cp', ['-a', `${(await yearHome(bench)).path}/.`, home.path]);
    await writeFile(
      join(home.path, 'config.json'),
      JSON.stringify({ ...likeForLike(bench).config, portal: { port: 0 } }),
    );
    await whileUp(home, async () => {
      await runBatch(home, await booksInbox(bench, monthsUpTo(12)));
      for (const month of monthsUpTo(12)) await spinmill(home, 'royalties', 'close', '--month', month);
    });
  });
}

/** Opens a link, last month's statement, and the year of its first song. */
async function visit(link: string): Promise<void> {
  const { headers } = await fetch(link, { redirect: 'manual' });
  const cookie = { cookie: headers.get('set-cookie')?.split(';')[0] };
  const { origin } = new URL(link);
  const { lines } = (await open(`${origin}/api/statements/${MONTH}`, cookie)).data as { lines: { song_id: string }[] };
  const { streams } = (await open(`${origin}/api/songs/${lines[0]?.song_id}`, cookie)).data;
  if (!streams) throw new Error(`${lines[0]?.song_id} has earned, but shows no stream.`);
}

export const portal: Job = {
  name: 'portal',
  summary: '200 payees who open their statement and a song at once, over twelve closed months of 5,000,000 plays',
  async run(bench) {
    const home = await closedYear(bench);
    const payees = Array.from({ length: PAYEES }, (_, index) => `A${10_000 + ((index * 7) % bench.scaled(10_000))}`);
    const rounds = await inRounds(bench.runs, () =>
      whileUp(home, async ({ peakBytes }) => {
        const links: { url: string }[] = JSON.parse(
          (await spinmill(home, 'portal', 'link', ...payees, '--format', 'json')).stdout,
        );
        const startedAt = performance.now();
        await Promise.all(links.map(({ url }) => visit(url)));
        return { seconds: (performance.now() - startedAt) / 1000, peakBytes: await peakBytes() };
      }),
    );
    return { figures: [timeFigure('Until all were answered', rounds)], targets: [memoryTarget(rounds)] };
  },
};
