import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { addMonths } from '../../royalties/months.js';
import { generateSamples } from '../../samples/generate.js';
import { royaltyModels } from '../../settings/settings.js';
import { expectSame } from '../answers.js';
import { booksInbox } from '../books.js';
import { countText, megabytesText, memoryTarget, timeFigure } from '../figures.js';
import { emptyFolder } from '../folders.js';
import { type Bench, type Figure, type Job, ratioAtMost, type Timed } from '../job.js';
import { MONTH, monthInbox, monthOptions, monthParquet } from '../month-of-plays.js';
import { runProcess } from '../processes.js';
import { runScript } from '../python.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';
import { copyOfHome, type Home, likeForLike, loadedHome, runBatch, spinmill, whileUp } from '../spinmill.js';

const PEER = 'duckdb_royalties.py';
const EARLIER = Array.from({ length: 11 }, (_, index) => addMonths(MONTH, index - 11));

type Model = (typeof royaltyModels)[number];

interface Close extends Timed {
  readonly peakBytes: number | undefined;
  readonly lines: number;
}

/** The month in one batch. A close reads only parts, so no play is copied to Postgres or to an export. */
export function openMonth(bench: Bench): Promise<Home> {
  return loadedHome(likeForLike(bench), 'royalties-home', monthOptions(bench), async (home) => {
    await runBatch(home, await monthInbox(bench));
    await runBatch(home, await booksInbox(bench, [MONTH]));
  });
}

/** The same after eleven closed months. They are small, since a close reads no play of one that is unchanged. */
function twelfthMonth(bench: Bench): Promise<Home> {
  return loadedHome(likeForLike(bench), 'royalties-year', monthOptions(bench), async (home) => {
    await runProcess('cp', ['-a', `${(await openMonth(bench)).path}/.`, home.path]);
    const inbox = await emptyFolder(bench, 'earlier-months');
    const window = { firstDay: `${EARLIER[0]}-01`, hours: 24 * 334, fileDays: 31 };
    await generateSamples(inbox, { ...monthOptions(bench), ...window, feeds: ['mob'], records: bench.scaled(110_000) });
    await whileUp(home, async () => {
      await runBatch(home, inbox);
      await runBatch(home, await booksInbox(bench, EARLIER));
      for (const month of EARLIER) await spinmill(home, 'royalties', 'close', '--month', month);
    });
  });
}

async function closeMonth(bench: Bench, open: Home, model: Model, digest: string): Promise<Close> {
  const home = await copyOfHome(bench, open);
  await writeFile(join(home.path, 'config.json'), JSON.stringify({ ...likeForLike(bench).config, royalty: { model } }));
  return whileUp(home, async (up) => {
    const { seconds, stdout } = await spinmill(home, 'royalties', 'close', '--month', MONTH, '--format', 'json');
    const closed = JSON.parse(stdout);
    // 0.2.0 rounds by line, so only the number of its lines can be the same.
    const compared = (text: string): string | undefined => (closed.format ? text : text.split(':')[0]);
    expectSame(`the lines under ${model}`, { digest: compared(closed.digest) }, { digest: compared(digest) });
    return { seconds, lines: closed.lines, peakBytes: await up.peakBytes() };
  });
}

export const royalties: Job = {
  name: 'royalties',
  summary: 'closing a month of 15,000,000 plays under each model, beside `up`, against DuckDB on Parquet',
  async run(bench) {
    const parquet = await monthParquet(bench);
    const afterYear = await twelfthMonth(bench);
    const lookups = join(await booksInbox(bench, [MONTH]), 'lookups');
    const measure = async (model: Model): Promise<{ theirs: Timed; ours: Close; digest: string }> => {
      const args = [parquet, lookups, await emptyFolder(bench, 'peer'), MONTH, model];
      const theirs = await runScript(bench, PEER, args);
      const { answer: digest } = await runScript<string>(bench, PEER, [...args, '--digest']);
      const ours = await besideRival(
        bench,
        async (side) => closeMonth(side, await openMonth(side), model, digest),
        (close) => ({ [`Close, ${model}`]: close }),
      );
      return { theirs, digest, ours };
    };
    const rounds = await inRounds(bench.runs, async () => {
      const models = { 'pro-rata': await measure('pro-rata'), 'user-centric': await measure('user-centric') };
      return { ...models, twelfth: await closeMonth(bench, afterYear, 'pro-rata', models['pro-rata'].digest) };
    });
    const ours = (model: Model): Close[] => rounds.map((round) => round[model].ours);
    const theirs = (model: Model): Timed[] => rounds.map((round) => round[model].theirs);
    const twelfth = rounds.map((round) => round.twelfth);
    return {
      figures: [
        ['Answers', `${countText(rounds[0].twelfth.lines)} equal lines under each model`],
        ...royaltyModels.flatMap((model): Figure[] => [
          timeFigure(`Close, ${model}`, ours(model)),
          ['  peak memory', megabytesText(Math.max(...ours(model).map(({ peakBytes }) => peakBytes ?? Number.NaN)))],
          timeFigure('  DuckDB', theirs(model)),
        ]),
        timeFigure('Close, pro-rata, after eleven others', twelfth),
      ],
      targets: [
        ...royaltyModels.map((model) =>
          ratioAtMost(`Time against DuckDB, ${model}`, timeRatio(ours(model), theirs(model)), 3),
        ),
        ratioAtMost('After eleven unchanged months', timeRatio(twelfth, ours('pro-rata')), 1.1),
        memoryTarget([...royaltyModels.flatMap(ours), ...twelfth]),
      ],
    };
  },
};
