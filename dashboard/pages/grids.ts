import { html } from 'hono/html';
import { counted, withSeparators } from '../../formats/output/readable.js';
import { unitsOf } from '../../reports/calendar.js';
import type { Row } from '../../reports/report.js';
import type { Html } from './layout.js';

const shades = 5;
const mostCohorts = 24;
const weekdays = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];
const hours = [...Array(24).keys()];

/** A class, since the pages' policy allows no inline style. */
const heat = (value: number, most: number): string => `heat-${Math.ceil((shades * value) / most)}`;

/** A row for each cohort and a column for each age. Without `lastDay`, the newest age that has a listener ends the grid. */
export function cohortGrid(rows: readonly Row[], lastDay?: string): Html {
  const per = String(rows[0]?.cohort).length === 'YYYY-MM'.length ? 'month' : 'week';
  const firstDay = `${rows[0]?.cohort}${per === 'month' ? '-01' : ''}`;
  const names = unitsOf({ from: firstDay, to: lastDay ?? '2099-12-31' }, per);
  const placeOf = ({ cohort }: Row): number => names.indexOf(String(cohort));
  const steps = lastDay
    ? names.length
    : rows.reduce((most, row) => Math.max(most, placeOf(row) + Number(row.age) + 1), 0);
  const cohorts = rows.filter(({ age }) => age === 0).slice(-mostCohorts);
  const ages = [...Array(Math.min(mostCohorts, steps - placeOf(cohorts[0] as Row))).keys()].slice(1);
  const shares = new Map(rows.map(({ cohort, age, share }) => [`${cohort} ${age}`, Number(share)]));
  const cell = (row: Row, age: number): Html => {
    const share = shares.get(`${row.cohort} ${age}`) ?? 0;
    return placeOf(row) + age < steps
      ? html`<td class="${heat(share, 100)}">${share.toFixed(0)}%</td>`
      : html`<td></td>`;
  };
  return html`<div class="scroll" role="region" aria-label="Cohorts, as a grid" tabindex="0"><table class="grid cohorts">
    <thead><tr><th scope="col">First ${per}</th><th scope="col">Listeners</th>${ages.map((age) => html`<th scope="col">+${age}</th>`)}</tr></thead>
    <tbody>${cohorts.map((row) => html`<tr><th scope="row">${row.cohort}</th><td>${withSeparators(Number(row.listeners))}</td>${ages.map((age) => cell(row, age))}</tr>`)}</tbody>
  </table></div>`;
}

export function clockGrid(rows: readonly Row[]): Html {
  const plays = new Map(rows.map((row) => [`${row.weekday} ${row.hour}`, Number(row.plays)]));
  const [busiest = {}] = rows.toSorted((a, b) => Number(b.plays) - Number(a.plays));
  const time = (hour: unknown): string => `${String(hour).padStart(2, '0')}:00`;
  const cell = (weekday: number, hour: number): Html => {
    const count = plays.get(`${weekday + 1} ${hour}`) ?? 0;
    return html`<td class="${heat(count, Number(busiest.plays))}" title="${weekdays[weekday]} ${time(hour)}: ${counted(count, 'play')}"><span class="unseen">${count}</span></td>`;
  };
  return html`<table class="grid clock" aria-label="Plays by weekday and hour">
    <thead><tr><td></td>${hours.map((hour) => html`<th scope="col"><span class="${hour % 3 === 0 ? '' : 'unseen'}">${hour}</span></th>`)}</tr></thead>
    <tbody>${weekdays.map((name, weekday) => html`<tr><th scope="row">${name.slice(0, 3)}</th>${hours.map((hour) => cell(weekday, hour))}</tr>`)}</tbody>
  </table>
  <p class="quiet">The busiest hour starts on ${weekdays[Number(busiest.weekday) - 1]} at ${time(busiest.hour)}, with ${counted(Number(busiest.plays), 'play')}.</p>`;
}
