import { expectSameRows, type Reports, type Row } from '../answers.js';
import { memoryTarget, timeFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Bench, type Figure, type Job, ratioAtMost, type Timed } from '../job.js';
import { MONTH, monthHome, monthOptions, monthParquet } from '../month-of-plays.js';
import { runScript } from '../python.js';
import { inRounds, timeRatio } from '../rounds.js';
import { copyOfHome, type Home, runBatch, whileUp } from '../spinmill.js';

const [ARTIST, SONG, USER] = ['A10000', 'S100000', 'U100007'];
const PAGES = {
  service: '/music',
  artist: `/artists/${ARTIST}`,
  song: `/songs/${SONG}`,
  listener: `/listeners/${USER}`,
  artists: '/artists',
  search: '/search?q=1001',
};
const CROWD = 20;

type ByPage<Run> = Record<string, Run>;
type PeerPage = Timed & { data: Reports };

/** The peer's columns of each part of a page. */
function expectSamePage(name: string, ours: Record<string, unknown>, theirs: Reports): void {
  for (const [part, expected] of Object.entries(theirs)) {
    const own = part === 'discoveries' ? (ours[part] as { top: Row[] }).top : ([ours[part]].flat() as Row[]);
    const columns = Object.keys(expected[0] ?? {});
    const rows = own.map((row) => Object.fromEntries(columns.map((column) => [column, row[column] ?? null])));
    expectSameRows(`${part} of the page ${name}`, rows, expected, 'in order');
  }
}

/** Each page is opened once, so that no answer is a remembered one. */
async function openEach(dashboard: string, expected: ByPage<PeerPage>): Promise<ByPage<Timed>> {
  const times: ByPage<Timed> = {};
  for (const [name, path] of Object.entries(PAGES)) {
    const startedAt = performance.now();
    const response = await fetch(`${dashboard}/api${path}`);
    const data = (await response.json()) as Record<string, unknown>;
    times[name] = { seconds: (performance.now() - startedAt) / 1000 };
    if (!response.ok) throw new Error(`${path} gave ${response.status}: ${data.error}`);
    expectSamePage(name, data, expected[name]?.data ?? {});
  }
  return times;
}

/** Everyone opens another page, and again when it has come, for as long as a batch runs. */
async function crowdBesideBatch(bench: Bench, dashboard: string, home: Home, inbox: string): Promise<Figure> {
  let running = true;
  const batch = runBatch(home, inbox).finally(() => {
    running = false;
  });
  const statuses: number[] = [];
  let opened = 0;
  const person = async (): Promise<void> => {
    while (running) {
      const n = opened++;
      const from = `${MONTH}-${String(1 + (n % 27)).padStart(2, '0')}`;
      const paths = [
        `/music?from=${from}`,
        `/artists/A${10_001 + (n % bench.scaled(5000))}`,
        `/songs/S${100_001 + (n % bench.scaled(50_000))}`,
        `/listeners/U${100_010 + (n % bench.scaled(100_000))}`,
      ];
      const response = await fetch(dashboard + paths[n % paths.length]);
      await response.arrayBuffer();
      statuses.push(response.status);
    }
  };
  const [{ seconds }] = await Promise.all([batch, ...Array.from({ length: CROWD }, person)]);
  const unexpected = statuses.find((status) => status !== 200 && status !== 503);
  if (unexpected) throw new Error(`A page gave ${unexpected}.`);
  const count = (status: number): number => statuses.filter((other) => other === status).length;
  return [
    `${CROWD} people`,
    `${count(200)} pages and ${count(503)} 503s; the batch completed in ${seconds.toFixed(1)} s`,
  ];
}

function nextDay(bench: Bench): Promise<string> {
  const day = { feeds: ['mob'], records: bench.scaled(500_000), firstDay: '2026-04-01', hours: 24 } as const;
  return generateInbox(bench, 'pages-inbox', { ...monthOptions(bench), ...day });
}

export const pages: Job = {
  name: 'pages',
  summary:
    "the dashboard's pages over a month of 15,000,000 plays against DuckDB on Parquet, and a crowd beside a batch",
  async run(bench) {
    const [parquet, month, inbox] = [await monthParquet(bench), await monthHome(bench), await nextDay(bench)];
    const rounds = await inRounds(bench.runs, async () => {
      const home = await copyOfHome(bench, month);
      const { answer } = await runScript<ByPage<PeerPage>>(bench, 'duckdb_pages.py', [parquet, ARTIST, SONG, USER]);
      return whileUp(home, async ({ dashboard, peakBytes }) => ({
        theirs: answer,
        ours: await openEach(dashboard, answer),
        crowd: await crowdBesideBatch(bench, dashboard, home, inbox),
        peakBytes: await peakBytes(),
      }));
    });
    const runsOf = (side: 'ours' | 'theirs', name: string): Timed[] =>
      rounds.flatMap((round) => round[side][name] ?? []);
    const names = Object.keys(PAGES);
    const time = (side: 'ours' | 'theirs', name: string): string => timeFigure(name, runsOf(side, name))[1];
    return {
      figures: [
        ['Answers', 'equal figures on six pages'],
        ...names.map((name): Figure => [name, `${time('ours', name)}; DuckDB ${time('theirs', name)}`]),
        ...rounds.map(({ crowd }) => crowd),
      ],
      targets: [
        ...names.map((name) =>
          ratioAtMost(`${name} against DuckDB`, timeRatio(runsOf('ours', name), runsOf('theirs', name)), 2),
        ),
        memoryTarget(rounds),
      ],
    };
  },
};
