import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { below, createRandom, skewedBelow } from '../../samples/random.js';
import { expectAllCounted, expectSame } from '../answers.js';
import { batchFigures, countText, timeFigure } from '../figures.js';
import { emptyFolder } from '../folders.js';
import { type Bench, type Job, ratioAtMost } from '../job.js';
import { inRounds, timeRatio } from '../rounds.js';
import { type Batch, copyOfHome, type Home, loadedHome, runBatch, spinmill, whileUp } from '../spinmill.js';

const END_MS = Date.parse('2026-03-30');
const DAY_MS = 86_400_000;
const [SHORT_WEEKS, LONG_WEEKS] = [4, 40];
const PLAYS_IN_A_WEEK = 75_000;
const [LISTENERS, SONGS] = [20_000, 5000];
const SMALL_PLAYS = 1000;
const TIMED_BATCHES = 5;
// The first batch indexes the history, which the steady state has behind it.
const SMALL_BATCHES = 1 + TIMED_BATCHES;
/** How often a song that the catalogue lacks is played in a week. */
const PLAYS_OF_A_MISSING_SONG = 7;
const FIELDS = { user_id: 'user', title: 'title', artist_name: 'artist', start: 'start' };

const nameOf = (song: string): string => `Song ${song},Artist ${song.at(-1)}`;
const newSongs = (batch: number): string[] => [`NEW${2 * batch}`, `NEW${2 * batch + 1}`];
const EVERGREEN = 'EVERGREEN0';

function playLines(bench: Bench, name: string, count: number, { fromMs = END_MS - DAY_MS, days = 1 } = {}): string[] {
  const random = createRandom(1, name);
  return Array.from({ length: count }, () => {
    const start = new Date(fromMs + below(days * DAY_MS, random())).toISOString();
    return `U${below(bench.scaled(LISTENERS), random())},${nameOf(`S${skewedBelow(SONGS, 10, random())}`)},${start}`;
  });
}

/** Week 1 is the newest. Both homes have the same weeks, as far as they go back. */
function weekOfPlays(bench: Bench, week: number): string[] {
  const fromMs = END_MS - week * 7 * DAY_MS;
  const rare = week === 1 ? Array.from({ length: SMALL_BATCHES }, (_, batch) => newSongs(batch)).flat() : [];
  const missing = [EVERGREEN, ...rare].flatMap((song) =>
    Array.from(
      { length: PLAYS_OF_A_MISSING_SONG },
      (_, day) => `U0,${nameOf(song)},${new Date(fromMs + (day + 0.5) * DAY_MS).toISOString()}`,
    ),
  );
  return [...playLines(bench, `week ${week}`, bench.scaled(PLAYS_IN_A_WEEK), { fromMs, days: 7 }), ...missing];
}

async function load(bench: Bench, home: Home, plays: readonly string[], songs: readonly string[]): Promise<Batch> {
  const inbox = await emptyFolder(bench, 'inbox');
  const write = async (folder: string, header: string, lines: readonly string[]): Promise<void> => {
    if (lines.length === 0) return;
    await mkdir(join(inbox, folder));
    await writeFile(join(inbox, folder, '1.csv'), `${header}\n${lines.join('\n')}\n`);
  };
  await write('app', 'user,title,artist,start', plays);
  const rows = songs.map((song) => `${song},${nameOf(song)},A${song.at(-1)}`);
  await write('song_data', 'song_id,title,artist_name,artist_id', rows);
  const batch = await runBatch(home, inbox);
  if (songs.length === 0) expectAllCounted(batch.counts, plays.length);
  return batch;
}

function prepareHome(bench: Bench, weeks: number): Promise<Home> {
  return loadedHome(bench, `catalogue-${weeks}-weeks`, [weeks, bench.scaled(PLAYS_IN_A_WEEK)], (home) =>
    whileUp(home, async () => {
      const songs = Array.from({ length: SONGS }, (_, song) => `S${song}`);
      await load(bench, home, [], songs);
      for (let week = weeks; week > 0; week--) await load(bench, home, weekOfPlays(bench, week), []);
    }),
  );
}

/** Those plays were stored before their songs came, so only restating can have given them these ids. */
async function expectRestated(home: Home, prefix: string, plays: number): Promise<void> {
  const query = `select count(*) as plays from plays where starts_with(song_id, '${prefix}')`;
  const [found] = JSON.parse((await spinmill(home, 'sql', query, '--format', 'json')).stdout);
  expectSame(`the plays of the songs ${prefix}…`, found, { plays });
}

async function measure(bench: Bench, weeks: number): Promise<{ small: Batch[]; everywhere: Batch }> {
  const home = await copyOfHome(bench, await prepareHome(bench, weeks));
  return whileUp(home, async () => {
    const small: Batch[] = [];
    for (let batch = 0; batch < SMALL_BATCHES; batch++)
      small.push(await load(bench, home, playLines(bench, `small ${batch}`, SMALL_PLAYS), newSongs(batch)));
    const everywhere = await load(bench, home, [], [EVERGREEN]);
    await expectRestated(home, 'NEW', 2 * SMALL_BATCHES * PLAYS_OF_A_MISSING_SONG);
    await expectRestated(home, EVERGREEN, weeks * PLAYS_OF_A_MISSING_SONG);
    return { small: small.slice(-TIMED_BATCHES), everywhere };
  });
}

export const catalogue: Job = {
  name: 'catalogue',
  summary: 'a small batch with two new songs, after 300,000 plays and after 3,000,000',
  async run(bench) {
    const side = { ...bench, config: { ...bench.config, sources: { app: { feed: 'plays', fields: FIELDS } } } };
    const rounds = await inRounds(bench.runs, async () => ({
      short: await measure(side, SHORT_WEEKS),
      long: await measure(side, LONG_WEEKS),
    }));
    const short = rounds.flatMap((round) => round.short.small);
    const long = rounds.flatMap((round) => round.long.small);
    const after = (weeks: number): string =>
      `${weeks} weeks, ${countText(weeks * bench.scaled(PLAYS_IN_A_WEEK))} plays`;
    return {
      figures: [
        ['Batch', `${countText(SMALL_PLAYS)} plays and two songs that only the last week has, beside \`up\``],
        ['Answers', 'every stored play of each new song has its id'],
        ...batchFigures(`After ${after(SHORT_WEEKS)}`, short),
        ...batchFigures(`After ${after(LONG_WEEKS)}`, long),
        timeFigure(
          `One song of every day, in ${SHORT_WEEKS} weeks`,
          rounds.map((round) => round.short.everywhere),
        ),
        timeFigure(
          `One song of every day, in ${LONG_WEEKS} weeks`,
          rounds.map((round) => round.long.everywhere),
        ),
      ],
      targets: [ratioAtMost('After ten times the history', timeRatio(long, short), 1.2)],
    };
  },
};
