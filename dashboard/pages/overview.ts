import { html } from 'hono/html';
import { counted, readableSeconds, readableTime } from '../../formats/output/readable.js';
import type { Failure } from '../../operations/history.js';
import type { Overview } from '../../operations/overview.js';
import type { Status } from '../../operations/status.js';
import { readCadence } from '../../settings/cadence.js';
import type { Settings } from '../../settings/settings.js';
import { batchesTable } from './batches.js';
import { chart } from './chart.js';
import { firstSteps, type Html, layout, panel, tiles } from './layout.js';
import { batchLink, table } from './table.js';

export function overviewPage({ status, plays, batches, failures }: Overview, settings: Settings): Html {
  if (batches.length === 0)
    return layout('Overview', 'Overview', html`${firstSteps(settings.inbox)}${health(status, settings)}`);
  const loads = batches.filter(({ read, kind }) => read > 0 && (kind === 'run' || kind === 'scheduled')).toReversed();
  const playsChart = chart({
    kind: 'columns',
    title: 'plays',
    labels: plays.map(({ day }) => day),
    series: [{ name: 'plays', values: plays.map((day) => day.plays) }],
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
    html`${health(status, settings)}
      ${plays.length > 0 ? doors(settings) : ''}
      <div class="pair">
        ${panel('Plays per day', plays.length > 0 ? playsChart : html`<p class="quiet">No plays yet.</p>`)}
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
    { time: 'text', batch: 'text', stage: 'text', attempt: 'count', error: 'text' },
    failures,
  );
}

function health(status: Status, settings: Settings): Html {
  const notices = status.overdue.map(({ detail, fix }) => html`<p class="notice bad">Overdue: ${detail} ${fix}</p>`);
  return html`${notices}${healthTiles(status, settings)}`;
}

function healthTiles(status: Status, { schedule }: Settings): Html {
  const { last_completed_at: completedAt, last_completed_batch: completed, next_run: nextRun, failed, held } = status;
  const secondsTo = (time: Date): number => Math.round(Math.abs(time.getTime() - Date.now()) / 1000);
  const cadence = readCadence(schedule);
  const staleAfter = 2 * ('everySeconds' in cadence ? cadence.everySeconds : 86_400);
  const stale = completedAt !== null && secondsTo(completedAt) > staleAfter;
  const stuck = [...failed, ...held];
  return tiles([
    {
      label: 'Data',
      value: completedAt ? (stale ? 'Stale' : 'Fresh') : 'None yet',
      remark:
        completedAt && completed
          ? html`${batchLink(completed)} completed ${readableSeconds(secondsTo(completedAt))} ago`
          : 'No batch has completed',
      tone: completedAt ? (stale ? 'bad' : 'good') : undefined,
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
      label: 'Failed or held',
      value: stuck.length > 0 ? counted(stuck.length, 'batch', 'batches') : 'None',
      remark: html`${stuck.slice(-5).map((batch) => html`${batchLink(batch)} · `)}${counted(status.failed_attempts_last_day, 'failed attempt')} in 24 hours`,
      tone: stuck.length > 0 ? 'bad' : 'good',
    },
  ]);
}
