import { html } from 'hono/html';
import { reports } from '../../operations/reports.js';
import type { ReportOption, ReportParameters } from '../../reports/options.js';
import type { Report } from '../../reports/report.js';
import { optionsOf, type ReportResult } from '../../reports/run-report.js';
import type { Names } from '../names.js';
import { type Html, layout } from './layout.js';
import { reportChart } from './report-chart.js';
import { table } from './table.js';

const inputTypes: Record<string, string> = { 'YYYY-MM-DD': 'date', 'YYYY-MM': 'month', N: 'number' };
const rarelyUsed = ['batch', 'day', 'week', 'year'];

export function reportsPage(): Html {
  const cards = reports.map(
    ({ name, summary }) => html`<li class="panel"><a href="/reports/${name}">${name}</a><p>${summary}</p></li>`,
  );
  return layout('Reports', 'Reports', html`<ul class="cards">${cards}</ul>`);
}

/** `outcome` is text if the parameters need mending. */
export function reportPage(
  report: Report,
  parameters: ReportParameters,
  outcome: ReportResult | string,
  names: Names,
): Html {
  const fields = (options: ReportOption<unknown>[]): Html =>
    html`<div class="fields">${options.map((option) => field(option, parameters[option.name]))}</div>`;
  const options = optionsOf(report);
  const tuckedAway = options.filter(({ name }) => rarelyUsed.includes(name));
  return layout(
    'Reports',
    report.name,
    html`<p class="quiet">${report.summary}</p>
      <form class="panel" method="get">
        ${fields(options.filter((option) => !tuckedAway.includes(option)))}
        <details ${tuckedAway.some(({ name }) => parameters[name]) ? 'open' : ''}><summary>One batch, day, week or year</summary>${fields(tuckedAway)}</details>
        <p class="actions"><button>Show</button> <a href="/reports/${report.name}">Reset</a></p>
      </form>
      ${typeof outcome === 'string' ? '' : outcome.warnings.map((warning) => html`<p class="notice" role="status">${warning}</p>`)}
      ${typeof outcome === 'string' ? html`<p class="notice" role="alert">${outcome}</p>` : result(report, parameters, outcome, names)}`,
  );
}

function result(report: Report, parameters: ReportParameters, outcome: ReportResult, names: Names): Html {
  const { columns, rows, note } = outcome;
  if (rows.length === 0) {
    return html`<p class="notice">${note ?? html`No rows. Widen the period, or see what was loaded under <a href="/batches">Batches</a>.`}</p>`;
  }
  const query = new URLSearchParams(parameters as Record<string, string>).toString();
  return html`<section class="panel" aria-label="Result">
    ${parameters.pivot ? '' : reportChart(report, outcome, names)}
    ${note ? html`<p>${note}</p>` : ''}
    <p class="actions"><a href="/reports/${report.name}.csv?${query}">Download CSV</a> <a href="/api/reports/${report.name}?${query}">JSON</a></p>
    ${table(report.name, columns, rows, names)}
  </section>`;
}

function field({ name, placeholder, description, choices }: ReportOption<unknown>, value = ''): Html {
  const control = choices
    ? html`<select name="${name}"><option value="">default</option>${choices.map((choice) => html`<option ${choice === value ? 'selected' : ''}>${choice}</option>`)}</select>`
    : placeholder
      ? html`<input name="${name}" type="${inputTypes[placeholder] ?? 'text'}" value="${value}">`
      : html`<input name="${name}" type="checkbox" value="true" ${value === 'true' ? 'checked' : ''}>`;
  return html`<label><span>${name.replaceAll('-', ' ')}</span>${control}<small>${description}</small></label>`;
}
