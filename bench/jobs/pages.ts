import { join } from 'node:path';
import { expectSameRows, type Reports, type Row } from '../answers.js';
import { memoryTarget, timeFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Bench, type Figure, type Job, ratioAtMost, type Timed } from '../job.js';
import { MONTH, monthOptions } from '../month-of-plays.js';
import { runScript } from '../python.js';
import { inRounds, timeRatio } from '../rounds.js';
import {
  copyOfHome,
  type Home,
  likeForLike,
  loadedHome,
  newHome,
  rollupsBuilt,
  runBatch,
  whileUp,
} from '../spinmill.js';
import { loadMonths, monthsUpTo, yearHome } from '../year-of-plays.js';

const CROWD = 50;
const PAGES: Record<string, (bench: Bench) => string> = {
  '28 days': () => '/music',
  '12 months': () => '/music?last=365',
  '75 days': () => '/music?from=2025-11-10&to=2026-01-23',
  artist: (bench) => `/artists/A${10_000 + bench.scaled(1000)}`,
  song: (bench) => `/songs/S${100_000 + bench.scaled(5000)}`,
};

type PeerPage = Timed & { data: Reports };
type Opened = Timed & { data: Record<string, unknown> };

export async function open(url: string, headers = {}): Promise<Opened> {
  const startedAt = performance.now();
  const response = await fetch(url, { headers });
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} gave ${response.status}: ${text}`);
  return { seconds: (performance.now() - startedAt) / 1000, data: JSON.parse(text) };
}

/** The peer's columns of each part of a page. */
function expectSamePage(name: string, ours: Record<string, unknown>, theirs: Reports): void {
  for (const [part, expected] of Object.entries(theirs)) {
    const columns = Object.keys(expected[0] ?? {});
    const rows = ([ours[part]].flat() as Row[]).map((row) =>
      Object.fromEntries(columns.map((column) => [column, row[column] ?? null])),
    );
    expectSameRows(`${part} of the page ${name}`, rows, expected, 'in order');
  }
}

/** Another artist's page loads the code, as a server that has been up has it. No answer of it serves those that are timed. */
const warmUp = (dashboard: string): Promise<Opened> => open(`${dashboard}/api/artists/A10001?last=7`);

/** Everyone opens another page at the same moment, while a batch runs. */
async function crowdBesideBatch(bench: Bench, dashboard: string, home: Home): Promise<Figure> {
  const day = { feeds: ['mob'], records: bench.scaled(500_000), firstDay: '2026-04-01', hours: 24 } as const;
  const inbox = await generateInbox(bench, 'pages-inbox', { ...monthOptions(bench), ...day });
  const paths = Array.from({ length: CROWD }, (_, n) => {
    const kinds = [
      `/music?from=${MONTH}-${String(1 + (n % 27)).padStart(2, '0')}`,
      `/artists/A${10_002 + (n % bench.scaled(5000))}`,
      `/songs/S${100_001 + (n % bench.scaled(50_000))}`,
      `/listeners/U${100_010 + (n % bench.scaled(100_000))}`,
    ];
    return kinds[n % kinds.length];
  });
  const [batch, pages] = await Promise.all([
    runBatch(home, inbox),
    Promise.all(paths.map((path) => open(`${dashboard}/api${path}`))),
  ]);
  const longest = Math.max(...pages.map(({ seconds }) => seconds));
  return [
    `${CROWD} people`,
    `all got their page, the last after ${longest.toFixed(1)} s; the batch took ${batch.seconds.toFixed(1)} s`,
  ];
}

export const pages: Job = {
  name: 'pages',
  summary:
    "the dashboard's pages over twelve months of 5,000,000 plays against DuckDB on the lake, and a crowd beside a batch",
  async run(bench) {
    const year = await yearHome(bench);
    const names = Object.keys(PAGES);
    const rounds = await inRounds(bench.runs, async () => {
      const home = await copyOfHome(bench, year);
      return whileUp(home, async ({ dashboard, peakBytes }) => {
        await warmUp(dashboard);
        const ours: Opened[] = [];
        for (const path of Object.values(PAGES)) ours.push(await open(`${dashboard}/api${path(bench)}`));
        // The peer is told which days each page showed, and works out the figures.
        const asked = ours.map(({ data: { period, retention, artist, song } }) => ({
          period,
          retention,
          artist,
          song,
        }));
        const { answer: theirs } = await runScript<PeerPage[]>(bench, 'duckdb_pages.py', [
          join(home.path, 'lake'),
          JSON.stringify(asked),
        ]);
        for (const [index, name] of names.entries())
          expectSamePage(name, ours[index]?.data ?? {}, theirs[index]?.data ?? {});
        return { ours, theirs, crowd: await crowdBesideBatch(bench, dashboard, home), peakBytes: await peakBytes() };
      });
    });
    const runsOf = (side: 'ours' | 'theirs', index: number): Timed[] =>
      rounds.flatMap((round) => round[side][index] ?? []);
    const time = (side: 'ours' | 'theirs', index: number): string => timeFigure('', runsOf(side, index))[1];
    return {
      figures: [
        ['Answers', 'equal figures on five pages'],
        ...names.map((name, index): Figure => [name, `${time('ours', index)}; DuckDB ${time('theirs', index)}`]),
        ...rounds.map(({ crowd }) => crowd),
      ],
      targets: [
        ...names.map((name, index) =>
          ratioAtMost(`${name} against DuckDB`, timeRatio(runsOf('ours', index), runsOf('theirs', index)), 0.2),
        ),
        memoryTarget(rounds),
      ],
    };
  },
};

/** Six months hold the twelve weeks that the page follows, so with more its figures are the same work. */
export const pagesHistory: Job = {
  name: 'pages-history',
  summary:
    "the service's page for 28 days with 6 and with 60 months of history, of which the newest 6 have 1,000,000 plays each",
  async run(bench) {
    const homeOf = (months: number): Promise<Home> =>
      loadedHome(likeForLike(bench), 'pages-history', [months, monthOptions(bench)], (home) =>
        whileUp(home, async ({ dashboard }) => {
          const all = monthsUpTo(months);
          await loadMonths(bench, home, all.slice(0, -6), bench.scaled(100_000));
          await loadMonths(bench, home, all.slice(-6), bench.scaled(1_000_000));
          await rollupsBuilt(dashboard);
        }),
      );
    const homes = [await homeOf(6), await homeOf(60)] as const;
    const measure = (home: Home): Promise<Timed> =>
      whileUp(home, ({ dashboard }) => warmUp(dashboard).then(() => open(`${dashboard}/api/music`)));
    const rounds = await inRounds(bench.runs, async () => ({
      short: await measure(homes[0]),
      long: await measure(homes[1]),
    }));
    const [short, long] = [rounds.map((round) => round.short), rounds.map((round) => round.long)];
    return {
      figures: [timeFigure('6 months', short), timeFigure('60 months', long)],
      targets: [ratioAtMost('Ten times the history', timeRatio(long, short), 1.2)],
    };
  },
};

export const rollups: Job = {
  name: 'rollups',
  summary:
    'the CPU time that `up` spends on rollups, against that which it spends on the batch of 2,000,000 records before',
  async run(bench) {
    const day = { records: bench.scaled(2_000_000), firstDay: '2026-04-01', hours: 3 } as const;
    const inbox = await generateInbox(bench, 'rollups-inbox', { ...monthOptions(bench), ...day });
    const rounds = await inRounds(bench.runs, async () => {
      const home = await newHome(bench);
      return whileUp(home, async ({ dashboard, cpuSeconds }) => {
        const started = await cpuSeconds();
        await runBatch(home, inbox);
        const loaded = await cpuSeconds();
        await rollupsBuilt(dashboard);
        return { batch: { seconds: loaded - started }, built: { seconds: (await cpuSeconds()) - loaded } };
      });
    });
    const [batch, built] = [rounds.map((round) => round.batch), rounds.map((round) => round.built)];
    return {
      figures: [timeFigure('The batch, without Postgres', batch), timeFigure('Its rollups', built)],
      targets: [ratioAtMost('Rollups against the batch', timeRatio(built, batch), 1 / 6)],
    };
  },
};
