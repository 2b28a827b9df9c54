import { html } from 'hono/html';
import { counted, readableSeconds, readableTime, withSeparators } from '../../formats/output/readable.js';
import { bringsFiles } from '../../ledger/batch.js';
import { type BatchDetails, countColumns, type Failure } from '../../operations/history.js';
import type { Reject } from '../../operations/rejects.js';
import { monthName } from '../../royalties/months.js';
import { chart } from './chart.js';
import { type Html, layout, notice, panel } from './layout.js';
import { withQuery } from './links.js';
import { failuresTable } from './overview.js';
import { command, withHome } from './place.js';
import { rejectAdvice, rejectsTable } from './rejects.js';
import { badge, batchLink, table } from './table.js';
import { labelOf } from './words.js';

export interface BatchView extends BatchDetails {
  rejects: { reason: string; records: number; examples: Reject[] }[];
  failures: Failure[];
  workflow_url: string | null;
  /** The later batches that accepted some of its rejects. */
  replayed: { batch: number; records: number }[];
  /** The facts and lookups that it changed. */
  changed: { target: string; first_month: string | null; last_month: string }[];
  /** Of an undo: the records that counted before it. */
  withdrawn: number | null;
}

const mostWarnings = 20;

export function batchPage(view: BatchView): Html {
  const { batch, status, kind, started, seconds, settings, error, warnings, files, rejects, failures } = view;
  const remedy = status === 'held' ? `release ${batch}` : `retry ${batch}`;
  const isUnderWay = status === 'queued' || status === 'running';
  const fileColumns = {
    path: 'text',
    status: 'text',
    ...countColumns,
    ...(files.some(({ note }) => note) && { note: 'text' as const }),
  } as const;
  return layout(
    'Batches',
    `Batch ${batch}`,
    html`<p class="facts" ${isUnderWay ? 'data-live' : ''}>${badge(status)}
        <span>${kind}, started ${readableTime(started)}${seconds === null ? '' : `, took ${readableSeconds(seconds)}`}</span>
        <span>${settings.rules} rules, ${settings.timezone}</span>
        ${view.workflow_url ? html`<a href="${view.workflow_url}">Open in the Temporal UI</a>` : html`<code>${view.workflow_id}</code>`}
      </p>
      ${error && status !== 'undone' ? html`<p class="notice bad">${withHome(error)} Go on with ${command(remedy)}, or drop it with ${command(`undo ${batch}`)}.</p>` : ''}
      ${warnings.slice(0, mostWarnings).map((warning) => notice(warning))}
      ${warnings.length > mostWarnings ? notice(`For the other warnings: spinmill batches ${batch}`) : ''}
      ${bringsFiles(view) ? '' : panel('What it changed', changes(view))}
      <div class="pair">${panel('Stages', timeline(view))}${view.read > 0 || bringsFiles(view) ? panel('From read to accepted', funnel(view)) : ''}</div>
      ${failures.length > 0 ? panel('Failed attempts', failuresTable(failures)) : ''}
      ${rejects.length > 0 ? panel('Rejects by reason', [rejectAdvice(batch), ...rejects.map((group, index) => reasonWithExamples(batch, group, index))]) : ''}
      ${files.length > 0 ? panel('Files', table('Files', fileColumns, files, { main: 'accepted' })) : ''}`,
  );
}

function timeline({ stages }: BatchView): Html {
  const origin = stages[0]?.started.getTime();
  if (origin === undefined) return html`<p class="quiet">No stage has started.</p>`;
  const spans = stages.map(({ started, seconds }): [number, number] => {
    const start = (started.getTime() - origin) / 1000;
    return [start, start + seconds];
  });
  const labels = stages.map(({ stage, seconds }) => `${stage} ${readableSeconds(seconds)}`);
  return chart({
    kind: 'bars',
    title: 'time since the start',
    unit: 's',
    labels,
    series: [{ name: 'seconds', values: spans }],
  });
}

function funnel({ read, ignored, rejected, duplicates, accepted, replayed, lookup_rejects }: BatchView): Html {
  const steps = { read, relevant: read - ignored, valid: read - ignored - rejected, accepted };
  const labels = Object.entries(steps).map(([name, count]) => `${name} ${withSeparators(count)}`);
  return html`${chart({ kind: 'bars', title: 'records', labels, series: [{ name: 'records', values: Object.values(steps) }] })}
    <p class="quiet">${withSeparators(read)} read = ${withSeparators(accepted)} accepted + ${withSeparators(rejected)} rejected + ${counted(duplicates, 'duplicate')} + ${withSeparators(ignored)} ignored</p>
    ${replayed.map(({ batch, records }) => html`<p class="quiet">${batchLink(batch)} has since taken in ${withSeparators(records)} of the rejected, so they are no longer listed below.</p>`)}
    ${lookup_rejects > 0 ? html`<p class="quiet">Lookups are counted apart: ${counted(lookup_rejects, 'row')} of theirs rejected.</p>` : ''}`;
}

function reasonWithExamples(
  batch: number,
  { reason, records, examples }: BatchView['rejects'][number],
  index: number,
): Html {
  const all = html`<p class="more"><a href="${withQuery('/rejects', { batch: String(batch), reason })}">All ${withSeparators(records)}</a></p>`;
  return html`<details ${index === 0 ? 'open' : ''}><summary>${labelOf(reason)}: ${counted(records, 'record')} <code>${reason}</code></summary>
    ${rejectsTable(`Examples of ${reason}`, examples)}${records > examples.length ? all : ''}</details>`;
}

function purposeOf({ request, withdrawn, accepted }: BatchView): Html | string {
  switch (request.kind) {
    case 'undo':
      return html`It withdraws the ${counted(withdrawn ?? 0, 'record')} of ${batchLink(request.target)}${request.lookups ? ', and its lookups' : ''}.`;
    case 'replay':
      return `It tries rejects again, and has accepted ${withSeparators(accepted)}.`;
    case 'reprocess':
      return `It reads the files of ${request.from} to ${request.to} again, with today's rules and lookups.`;
    case 'restate':
      return `It applies dated lookups to the plays of ${request.from} to ${request.to}.`;
    case 'erase':
      return "It erases listeners' personal data.";
    default:
      return 'It makes outputs again from what is stored, and changes no record.';
  }
}

function changes(view: BatchView): Html {
  const items = (view.kind === 'rebuild' ? [] : view.changed).map(
    ({ target, first_month: first, last_month: last }) => {
      const months = first === null ? '' : ` of ${monthName(first)}${first === last ? '' : ` to ${monthName(last)}`}`;
      return html`<li>${labelOf(target)}${months}</li>`;
    },
  );
  const nothing = view.status === 'completed' && view.kind !== 'rebuild' ? ' No stored record had to change.' : '';
  return html`<p>${purposeOf(view)}${items.length > 0 ? '' : nothing}</p>${items.length > 0 ? html`<ul>${items}</ul>` : ''}`;
}
