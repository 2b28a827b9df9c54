import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expectSame } from '../answers.js';
import { dealsInbox } from '../books.js';
import { countText, timeFigure } from '../figures.js';
import { emptyFolder } from '../folders.js';
import { type Bench, type Job, ratioAtMost, type Timed } from '../job.js';
import { MONTH } from '../month-of-plays.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';
import { copyOfHome, type Home, likeForLike, loadedHome, runBatch, spinmill, whileUp } from '../spinmill.js';
import { openMonth } from './royalties.js';

async function close(bench: Bench, inbox?: string): Promise<Timed & { lines: number }> {
  const home = await copyOfHome(bench, await openMonth(bench));
  return whileUp(home, async () => {
    if (inbox) await runBatch(home, inbox);
    const { seconds, stdout } = await spinmill(home, 'royalties', 'close', '--month', MONTH, '--format', 'json');
    return { seconds, lines: JSON.parse(stdout).lines };
  });
}

export const deals: Job = {
  name: 'deals',
  summary: 'closing a month of 15,000,000 plays with a deal for each of 30,000 payees, against none',
  async run(bench) {
    const inbox = await dealsInbox(bench, MONTH);
    const rounds = await inRounds(bench.runs, async () => ({
      plain: await close(bench),
      dealt: await close(bench, inbox),
    }));
    const [plain, dealt] = [rounds.map((round) => round.plain), rounds.map((round) => round.dealt)];
    return {
      figures: [
        timeFigure('Close', plain),
        timeFigure('Close with deals', dealt),
        ['Lines of deals', countText(rounds[0].dealt.lines - rounds[0].plain.lines)],
      ],
      targets: [ratioAtMost('Time with deals', timeRatio(dealt, plain), 1.2)],
    };
  },
};

/** Each payee has three songs, with a play each. */
function closedMonth(bench: Bench, payees: number): Promise<Home> {
  return loadedHome(likeForLike(bench), 'statements-home', { payees }, async (home) => {
    const inbox = await emptyFolder(bench, 'small-payees');
    const start = Date.parse(`${MONTH}-10`) / 1000;
    const rows = (row: (song: number) => string): string =>
      Array.from({ length: 3 * payees }, (_, song) => `${row(song)}\n`).join('');
    for (const folder of ['lookups', 'streams']) await mkdir(join(inbox, folder));
    await writeFile(
      join(inbox, 'streams/plays.csv'),
      rows((song) => `U${song},${start + song},S${song},x`),
    );
    await writeFile(
      join(inbox, 'lookups/splits.csv'),
      rows((song) => `S${song},P${song % payees},100`),
    );
    await writeFile(join(inbox, 'lookups/revenue.csv'), `${MONTH},,,500000.00,EUR\n`);
    await whileUp(home, async () => {
      await runBatch(home, inbox);
      await spinmill(home, 'royalties', 'close', '--month', MONTH);
    });
  });
}

export const statements: Job = {
  name: 'statements',
  summary: 'writing the statements of 100,000 small payees, beside `up`',
  async run(bench) {
    const payees = bench.scaled(100_000);
    async function write(side: Bench): Promise<Timed> {
      const [home, folder] = [await closedMonth(side, payees), await emptyFolder(side, 'statements')];
      const args = ['royalties', 'statement', '--month', MONTH, '--out', folder, '--format', 'csv'];
      const { seconds } = await whileUp(home, () => spinmill(home, ...args));
      expectSame('the files', { files: (await readdir(folder)).length }, { files: 3 * payees });
      return { seconds };
    }
    const rounds = await inRounds(bench.runs, () => besideRival(bench, write, (timed) => ({ Statements: timed })));
    return { figures: [timeFigure(`${countText(payees)} payees`, rounds)], targets: [] };
  },
};
