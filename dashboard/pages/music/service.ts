import { html } from 'hono/html';
import type { Settings } from '../../../settings/settings.js';
import type { ServiceView } from '../../music/service.js';
import { segmentsChart } from '../chart.js';
import { cohortGrid } from '../grids.js';
import { type Html, layout, noPlaysYet, panel, tiles, whyEmpty } from '../layout.js';
import { chartPanel } from './charts.js';
import { noPlays, overTime, periodPicker, periodRemarks, reportLink, totalTile } from './period.js';

export function servicePage(view: ServiceView | null, { dashboard }: Settings): Html {
  if (!view) return layout('Music', 'Music', noPlaysYet());
  return layout(
    'Music',
    'Music',
    html`<p class="facts"><a href="/artists">All artists</a>${dashboard.listeners ? html`<a href="/listeners">All listeners</a>` : ''}</p>
      ${periodPicker('/music', view.period)}${periodRemarks(view)}
      ${view.totals.plays === 0 ? noPlays(view.period.history, '/music') : figures(view)}`,
  );
}

function figures(view: ServiceView): Html {
  const isOneListener = view.totals.listeners <= 1;
  return html`${tiles(
    (['streams', 'listeners', 'hours', 'skip_rate'] as const).map((name) => totalTile(view, name)),
    'small',
  )}
    <div class="pair">${overTime(view, 'streams')}${overTime(view, isOneListener && view.totals.hours !== null ? 'hours' : 'listeners')}</div>
    <div class="pair">${chartPanel(view, 'songs')}${chartPanel(view, 'albums')}</div>
    <div class="pair">${chartPanel(view, 'artists')}${chartPanel(view, 'countries')}</div>
    ${hasOneListener(view) ? '' : retention(view)}`;
}

/** A single listener's own history has no one to stay or leave. */
function hasOneListener({ totals, segments }: ServiceView): boolean {
  const present = segments.map(
    (row) => Number(row.new) + Number(row.retained) + Number(row.returned) + Number(row.lapsed),
  );
  return Math.max(totals.listeners, ...present) <= 1;
}

function retention({ retention: query, segments, cohorts, period }: ServiceView): Html {
  const { per, to } = query;
  const unfinished = to > period.history.to ? ` This ${per} is not over yet.` : '';
  const grid = html`${cohorts.length > 0 ? cohortGrid(cohorts, to) : ''}
    <p class="quiet">Of those who first played in a ${per}, the share who played one, two and more ${per}s later.${unfinished}</p>
    ${reportLink('cohorts', { per }, 'All cohorts')}`;
  return html`${panel(
    'Who stays and who leaves',
    html`${segmentsChart(segments)}
      <p class="quiet">Retained listeners also played in the ${per} before, and lapsed ones only then. Returned ones are back after a break.${unfinished}</p>
      ${reportLink('listener-segments', { per }, 'All segments')}`,
  )}
  ${panel('Cohorts', cohorts.length > 0 ? grid : whyEmpty(`Nobody played for the first time in these twelve ${per}s.`))}`;
}
