import { html } from 'hono/html';
import { counted, readableSeconds, readableTime } from '../../formats/output/readable.js';
import type { Failure } from '../../operations/history.js';
import type { Overview } from '../../operations/overview.js';
import { addDays, unitsOf } from '../../reports/calendar.js';
import { readCadence } from '../../settings/cadence.js';
import type { Settings } from '../../settings/settings.js';
import { latest } from '../music/span.js';
import { batchesTable } from './batches.js';
import { chart } from './chart.js';
import { firstSteps, type Html, layout, notice, panel, tiles } from './layout.js';
import { batchLink, table } from './table.js';

const daysShown = 90;
const refusedShown = 5;

export function overviewPage(overview: Overview, settings: Settings): Html {
  const { plays, batches, failures } = overview;
  if (batches.length === 0)
    return layout('Overview', 'Overview', html`${firstSteps(settings.inbox)}${health(overview, settings)}`);
  const loads = batches.filter(({ read, kind }) => read > 0 && (kind === 'run' || kind === 'scheduled')).toReversed();
  const counts = new Map(plays.map(({ day, plays: count }) => [day, count]));
  const [first, last] = [plays[0]?.day, plays.at(-1)?.day];
  const days = first && last ? unitsOf({ from: latest(first, addDays(last, 1 - daysShown)), to: last }, 'day') : [];
  const playsChart = chart({
    kind: 'columns',
    title: 'plays',
    labels: days,
    series: [{ name: 'plays', values: days.map((day) => counts.get(day) ?? 0) }],
  });
  const rejectsChart = chart({
    kind: 'columns',
    title: 'rejected',
    unit: '%',
    labels: loads.map(({ batch }) => `Batch ${batch}`),
    series: [{ name: 'rejected', values: loads.map(({ read, rejected }) => (100 * rejected) / read) }],
  });
  return layout(
    'Overview',
    'Overview',
    html`${health(overview, settings)}
      ${plays.length > 0 ? doors(settings) : ''}
      <div class="pair">
        ${panel(`Plays per day, in ${settings.timezone}`, plays.length > 0 ? playsChart : html`<p class="quiet">No plays yet.</p>`)}
        ${panel('Share of records rejected', loads.length > 0 ? rejectsChart : html`<p class="quiet">No records yet.</p>`)}
      </div>
      ${panel('Latest batches', batchesTable(batches.slice(0, 8)))}
      ${failures.length > 0 ? panel('Latest failed attempts', failuresTable(failures)) : ''}`,
  );
}

function doors({ dashboard }: Settings): Html {
  const door = (path: string, name: string, shows: string): Html =>
    html`<li class="panel"><a href="${path}">${name}</a><p>${shows}</p></li>`;
  return html`<ul class="cards">
    ${door('/music', 'Charts and retention', 'What is played, and who comes back')}
    ${door('/artists', 'All artists', 'Their listeners, songs and earnings')}
    ${dashboard.listeners ? door('/listeners', 'All listeners', "Each one's year in music") : ''}
  </ul>`;
}

export function failuresTable(failures: readonly Failure[]): Html {
  return table(
    'Failed attempts',
    { time: 'text', batch: 'text', stage: 'text', activity: 'text', attempt: 'count', error: 'text' },
    failures,
  );
}

function health(overview: Overview, settings: Settings): Html {
  const { status, refused, rollups_to_build: rollups } = overview;
  const refusal = ({ batch, path, note }: Overview['refused'][number]): Html =>
    html`<p class="notice bad">${batchLink(batch)} refused <code>${path}</code>, and none of it is loaded. ${note}</p>`;
  return html`${status.overdue.map(({ detail, fix }) => notice(`Overdue: ${detail} ${fix}`, 'bad'))}
    ${refused.slice(0, refusedShown).map(refusal)}
    ${refused.length > refusedShown ? notice('More files were refused in the last week. Their batches list them.', 'bad') : ''}
    ${healthTiles(overview, settings)}
    ${rollups > 0 ? notice('The newest plays are still being prepared for the music pages, which are right but slower until then.') : ''}`;
}

function healthTiles({ status, refused, retrying }: Overview, { schedule }: Settings): Html {
  const { last_completed_at: completedAt, last_completed_batch: completed, next_run: nextRun, failed, held } = status;
  const secondsTo = (time: Date): number => Math.round(Math.abs(time.getTime() - Date.now()) / 1000);
  const cadence = readCadence(schedule);
  const staleAfter = 2 * ('everySeconds' in cadence ? cadence.everySeconds : 86_400);
  const stale = completedAt !== null && secondsTo(completedAt) > staleAfter;
  const stuck = [...failed, ...held, ...retrying];
  const lacksFiles = refused.some(({ batch }) => batch === completed);
  return tiles([
    {
      label: 'Data',
      value: completedAt ? (stale ? 'Stale' : lacksFiles ? 'Incomplete' : 'Fresh') : 'None yet',
      remark:
        completedAt && completed
          ? html`${batchLink(completed)} completed ${readableSeconds(secondsTo(completedAt))} ago`
          : 'No batch has completed',
      tone: completedAt ? (stale || lacksFiles ? 'bad' : 'good') : undefined,
    },
    {
      label: 'Next batch',
      value:
        status.running.length > 0
          ? 'Running now'
          : nextRun
            ? `in ${readableSeconds(secondsTo(nextRun))}`
            : status.paused
              ? 'Paused'
              : 'Unknown',
      remark: status.temporal_error
        ? 'Temporal does not answer'
        : nextRun
          ? `${readableTime(nextRun)}, ${schedule}`
          : schedule,
      tone: status.temporal_error ? 'bad' : undefined,
    },
    {
      label: 'Failing, failed or held',
      value: stuck.length > 0 ? counted(stuck.length, 'batch', 'batches') : 'None',
      remark: html`${stuck.slice(-5).map((batch) => html`${batchLink(batch)} · `)}${counted(status.failed_attempts_last_day, 'failed attempt')} in 24 hours`,
      tone: stuck.length > 0 ? 'bad' : status.failed_attempts_last_day > 0 ? 'warn' : 'good',
    },
  ]);
}
