import { html } from 'hono/html';
import type { ReportOption, ReportParameters } from '../../reports/options.js';
import type { AnyReport } from '../../reports/report.js';
import { optionsOf, type ReportResult } from '../../reports/run-report.js';
import type { Names } from '../names.js';
import { type Html, layout, notice } from './layout.js';
import { withQuery } from './links.js';
import { withHome } from './place.js';
import { reportChart } from './report-chart.js';
import { table } from './table.js';
import { labelOf } from './words.js';

const inputTypes: Record<string, string> = { 'YYYY-MM-DD': 'date', 'YYYY-MM': 'month', N: 'number' };
const takesName = ['artist', 'song', 'country'];
const rarelyUsed = ['batch', 'day', 'week', 'year'];

export function reportsPage(reports: readonly { name: string; summary: string }[]): Html {
  const cards = reports.map(
    ({ name, summary }) =>
      html`<li class="panel"><a href="/reports/${name}">${labelOf(name)}</a><p>${summary}</p></li>`,
  );
  return layout('Reports', 'Reports', html`<ul class="cards">${cards}</ul>`);
}

interface Asked {
  report: AnyReport;
  path: string;
  parameters: ReportParameters;
  timezone: string;
}

/** With the ids that the names among its parameters stand for. */
type Outcome = ReportResult & { given: ReportParameters };

/** `outcome` is text if the parameters need mending. */
export function reportPage(asked: Asked, outcome: Outcome | string, names: Names): Html {
  const { report, path, parameters, timezone } = asked;
  const fields = (options: ReportOption<unknown>[]): Html =>
    html`<div class="fields">${options.map((option) => field(option, parameters[option.name]))}</div>`;
  const options = optionsOf(report).filter(({ name }) => names.listeners || !['user', 'listeners'].includes(name));
  const tuckedAway = options.filter(({ name }) => rarelyUsed.includes(name));
  return layout(
    'Reports',
    labelOf(report.name),
    html`<p class="quiet">${report.summary}. Days are those of ${timezone}.</p>
      <form class="panel" method="get">
        ${fields(options.filter((option) => !tuckedAway.includes(option)))}
        <details ${tuckedAway.some(({ name }) => parameters[name]) ? 'open' : ''}><summary>One batch, day, week or year</summary>${fields(tuckedAway)}</details>
        <p class="actions"><button>Show</button> <a href="${path}">Reset</a></p>
      </form>
      ${typeof outcome === 'string' ? notice(outcome, 'bad') : html`${outcome.warnings.map((warning) => notice(warning))}${result(asked, outcome, names)}`}`,
  );
}

function result({ path }: Asked, outcome: Outcome, names: Names): Html {
  const { columns, rows, note, given } = outcome;
  if (rows.length === 0) {
    const advice = html`No rows. Widen the period or take away a filter, or see what was loaded under <a href="/batches">Batches</a>.`;
    return note ? notice(note) : html`<p class="notice">${advice}</p>`;
  }
  const { day, week, month, year, from, to } = given;
  const isDated = Boolean(day ?? week ?? month ?? year ?? from ?? to);
  const period = isDated ? { day, week, month, year, from, to } : { last: 'all' };
  const headings: Record<string, string> =
    'streaming_listeners' in columns ? { listeners: 'Listeners with any play' } : {};
  return html`<section class="panel" aria-label="Result">
    ${given.pivot ? '' : reportChart(outcome, names, given.per)}
    ${note ? html`<p>${withHome(note)}</p>` : ''}
    <p class="actions"><a href="${withQuery(`${path}.csv`, given)}">Download CSV</a> <a href="${withQuery(`/api${path}`, given)}">JSON</a></p>
    ${table('Rows', columns, rows, { names: { ...names, period }, main: outcome.figure, headings })}
  </section>`;
}

function field({ name, placeholder, description, choices }: ReportOption<unknown>, value = ''): Html {
  const control = choices
    ? html`<select name="${name}"><option value="">default</option>${choices.map((choice) => html`<option ${choice === value ? 'selected' : ''}>${choice}</option>`)}</select>`
    : placeholder
      ? html`<input name="${name}" type="${inputTypes[placeholder] ?? 'text'}" value="${value}">`
      : html`<input name="${name}" type="checkbox" value="true" ${value === 'true' ? 'checked' : ''}>`;
  return html`<label><span>${labelOf(name)}</span>${control}<small>${takesName.includes(name) ? `${description}, by name or id` : description}</small></label>`;
}
