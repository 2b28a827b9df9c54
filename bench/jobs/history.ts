import { generateSamples, lookupFeeds, type SampleOptions } from '../../samples/generate.js';
import { expectAllCounted, expectSame, expectSameReports, expectSameRows } from '../answers.js';
import { batchFigures, countsFigure, countText, memoryTarget, timeFigure } from '../figures.js';
import { emptyFolder, generateInbox } from '../folders.js';
import { type Bench, type Job, ratioAtMost } from '../job.js';
import { scheduledBatch } from '../play-batch.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';
import { copyOfHome, fiveReports, type Home, loadedHome, report, runBatch, whileUp } from '../spinmill.js';

const DAY = '2026-03-20';
const BATCH_RECORDS = 300_000;
const LATE_RECORDS = 1000;

interface History {
  readonly days: number;
  readonly recordsPerDay: number;
  readonly daysPerBatch: number;
}

const NONE: History = { days: 0, recordsPerDay: 0, daysPerBatch: 1 };
const NINETEEN_DAYS: History = { days: 19, recordsPerDay: BATCH_RECORDS, daysPerBatch: 1 };
const YEAR: History = { days: 365, recordsPerDay: 10_000, daysPerBatch: 31 };

// More rows than the ten that a batch stores, so that the report has to read the plays.
const ONE_DAY_REPORT = ['top-stations', '--day', DAY, '--limit', '20'];

function daysBefore(days: number): string {
  return new Date(Date.parse(DAY) - days * 86_400_000).toISOString().slice(0, 10);
}

function playsOf(bench: Bench, records: number): SampleOptions {
  return { ...scheduledBatch(bench), feeds: ['mob', 'web'], firstDay: DAY, records };
}

function prepareHome(bench: Bench, lookups: string, history: History): Promise<Home> {
  return loadedHome(bench, `after-${history.days}-days`, [lookups, history], async (home) => {
    await runBatch(home, lookups);
    for (let daysLeft = history.days; daysLeft > 0; daysLeft -= history.daysPerBatch) {
      const days = Math.min(daysLeft, history.daysPerBatch);
      const records = days * bench.scaled(history.recordsPerDay);
      const window = { firstDay: daysBefore(daysLeft), firstHour: 0, hours: 24 * days };
      const inbox = await emptyFolder(bench, 'history');
      await generateSamples(inbox, { ...playsOf(bench, records), ...window });
      expectAllCounted((await runBatch(home, inbox)).counts, records);
    }
  });
}

async function measureDay(bench: Bench, prepared: Home, inbox: string, lateInbox: string) {
  const home = await copyOfHome(bench, prepared);
  const batch = await runBatch(home, inbox);
  const { reports, oneDay } = await whileUp(home, async () => ({
    reports: await fiveReports(home, '--day', DAY),
    oneDay: await report(home, ...ONE_DAY_REPORT),
  }));
  return { batch, reports, oneDay, late: await runBatch(home, lateInbox) };
}

export const history: Job = {
  name: 'history',
  summary: 'a batch of 300,000 records on the first day, on the twentieth, and after a year',
  async run(bench) {
    const lookups = await generateInbox(bench, 'lookups', { ...playsOf(bench, 0), feeds: lookupFeeds });
    const inbox = await generateInbox(bench, 'inbox', playsOf(bench, bench.scaled(BATCH_RECORDS)));
    const lateInbox = await generateInbox(bench, 'late', {
      ...playsOf(bench, bench.scaled(LATE_RECORDS)),
      firstHour: 6,
    });
    const measure = async (side: Bench) => {
      const after = async (past: History) => measureDay(side, await prepareHome(side, lookups, past), inbox, lateInbox);
      const [first, twentieth, year] = [await after(NONE), await after(NINETEEN_DAYS), await after(YEAR)];
      for (const later of [twentieth, year]) {
        expectSame('the counts', later.batch.counts, first.batch.counts);
        expectSameReports(later.reports, first.reports, 'in order');
        expectSameRows('the one-day report', later.oneDay.rows, first.oneDay.rows, 'in order');
      }
      return { first, twentieth, year };
    };
    const rounds = await inRounds(bench.runs, () =>
      besideRival(bench, measure, ({ first, twentieth, year }) => ({
        'First day': first.batch,
        'Twentieth day': twentieth.batch,
        'After a year': year.batch,
        'Late records': year.late,
        'Report in a year': year.oneDay,
      })),
    );

    const first = rounds.map((round) => round.first.batch);
    const twentieth = rounds.map((round) => round.twentieth.batch);
    const year = rounds.map((round) => round.year.batch);
    const late = rounds.map((round) => round.year.late);
    const reportAlone = rounds.map((round) => round.first.oneDay);
    const reportInYear = rounds.map((round) => round.year.oneDay);
    const described = ({ days, recordsPerDay, daysPerBatch }: History): string =>
      `${days} days of ${countText(bench.scaled(recordsPerDay))} records, in ${Math.ceil(days / daysPerBatch)} batches`;
    return {
      figures: [
        countsFigure(rounds[0].first.batch.counts),
        ['Homes', 'each a new copy of one with the lookups and its history loaded'],
        ['Answers', "equal counts and day's reports in all three"],
        ...batchFigures('First day', first),
        ...batchFigures('Twentieth day', twentieth),
        ['  history', described(NINETEEN_DAYS)],
        ...batchFigures('After a year', year),
        ['  history', described(YEAR)],
        timeFigure(`${countText(bench.scaled(LATE_RECORDS))} late records for that day`, late),
        timeFigure('One-day report beside `up`, alone', reportAlone),
        timeFigure('One-day report beside `up`, in a year', reportInYear),
      ],
      targets: [
        ratioAtMost('Twentieth day against the first', timeRatio(twentieth, first), 1.2),
        ratioAtMost('After a year against the first', timeRatio(year, first), 1.2),
        ratioAtMost("Late records against their day's batch", timeRatio(late, year), 1),
        ratioAtMost('Report in a year against alone', timeRatio(reportInYear, reportAlone), 1.5),
        memoryTarget([...first, ...twentieth, ...year, ...late]),
      ],
    };
  },
};
