import { html } from 'hono/html';
import { counted, readableSeconds, readableTime, withSeparators } from '../../formats/output/readable.js';
import { findBatch } from '../../ledger/batch.js';
import { type BatchDetails, batchDetails, countColumns, type Failure, listFailures } from '../../operations/history.js';
import { countRejects, listRejects, type Reject } from '../../operations/rejects.js';
import type { Backend } from '../backend.js';
import { chart } from './chart.js';
import { type Html, layout, panel } from './layout.js';
import { failuresTable } from './overview.js';
import { badge, table } from './table.js';

export interface BatchView extends BatchDetails {
  rejects: { reason: string; records: number; examples: Reject[] }[];
  failures: Failure[];
  workflow_url: string | null;
}

const examplesPerReason = 3;

export async function batchView({ session, read }: Backend, batch: number): Promise<BatchView | undefined> {
  const { uiUrl, target } = await session.servers.temporal();
  return read(async (db) => {
    if (!(await findBatch(db, batch))) return undefined;
    const details = await batchDetails(db, batch);
    const rejects: BatchView['rejects'] = [];
    for (const { key, records } of await countRejects(db, { batch }, 'reason')) {
      const reason = String(key);
      rejects.push({ reason, records, examples: await listRejects(db, { batch, reason }, examplesPerReason) });
    }
    const path = `namespaces/${encodeURIComponent(target.namespace)}/workflows/${encodeURIComponent(details.workflow_id)}`;
    const workflow_url = uiUrl ? `${uiUrl.replace(/\/$/, '')}/${path}` : null;
    return { ...details, rejects, failures: await listFailures(db, { batch, limit: 100 }), workflow_url };
  });
}

export function batchPage(view: BatchView): Html {
  const { batch, status, kind, started, seconds, settings, error, warnings, files, rejects, failures } = view;
  const remedy = status === 'held' ? `spinmill release ${batch}` : `spinmill retry ${batch}`;
  const fileColumns = {
    path: 'text',
    status: 'text',
    ...countColumns,
    ...(files.some(({ note }) => note) && { note: 'text' as const }),
  } as const;
  return layout(
    'Batches',
    `Batch ${batch}`,
    html`<p class="facts">${badge(status)}
        <span>${kind}, started ${readableTime(started)}${seconds === null ? '' : `, took ${readableSeconds(seconds)}`}</span>
        <span>${settings.rules} rules, ${settings.timezone}</span>
        ${view.workflow_url ? html`<a href="${view.workflow_url}">Open in the Temporal UI</a>` : html`<code>${view.workflow_id}</code>`}
      </p>
      ${error && status !== 'undone' ? html`<p class="notice bad">${error} Go on with <code>${remedy}</code>, or drop it with <code>spinmill undo ${batch}</code>.</p>` : ''}
      ${warnings.slice(0, 20).map((warning) => html`<p class="notice">${warning}</p>`)}
      <div class="pair">${panel('Stages', timeline(view))}${panel('From read to accepted', funnel(view))}</div>
      ${failures.length > 0 ? panel('Failed attempts', failuresTable(failures)) : ''}
      ${rejects.length > 0 ? panel('Rejects by reason', rejects.map(reasonWithExamples)) : ''}
      ${files.length > 0 ? panel('Files', table('Files', fileColumns, files)) : ''}`,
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

function funnel({ read, ignored, rejected, duplicates, accepted }: BatchView): Html {
  const steps = { read, relevant: read - ignored, valid: read - ignored - rejected, accepted };
  const labels = Object.entries(steps).map(([name, count]) => `${name} ${withSeparators(count)}`);
  return html`${chart({ kind: 'bars', title: 'records', labels, series: [{ name: 'records', values: Object.values(steps) }] })}
    <p class="quiet">${withSeparators(read)} read = ${withSeparators(accepted)} accepted + ${withSeparators(rejected)} rejected + ${counted(duplicates, 'duplicate')} + ${withSeparators(ignored)} ignored</p>`;
}

function reasonWithExamples({ reason, records, examples }: BatchView['rejects'][number], index: number): Html {
  const shortened = examples.map((example) => ({ ...example, raw: example.raw.slice(0, 500) }));
  return html`<details ${index === 0 ? 'open' : ''}><summary><code>${reason}</code> ${counted(records, 'record')}</summary>
    ${table(`Examples of ${reason}`, { file: 'text', line: 'number', detail: 'text', raw: 'text' }, shortened)}</details>`;
}
