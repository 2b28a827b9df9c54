import { html } from 'hono/html';
import { htmlTable, type TableColumn } from '../../formats/output/html-table.js';
import { counted } from '../../formats/output/readable.js';
import { unitsOf } from '../../reports/calendar.js';
import type { Row } from '../../reports/report.js';
import type { Html } from './layout.js';
import { countColumn, scrolling } from './table.js';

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
  const ofAge = (age: number): TableColumn<Row> => {
    const share = (row: Row): number => shares.get(`${row.cohort} ${age}`) ?? 0;
    const isPast = (row: Row): boolean => placeOf(row) + age < steps;
    return {
      heading: `+${age}`,
      cell: (row) => (isPast(row) ? `${share(row).toFixed(0)}%` : ''),
      attributes: (row) => (isPast(row) ? { class: heat(share(row), 100) } : {}),
    };
  };
  const name = { heading: `First ${per}`, namesRow: true, cell: ({ cohort }: Row) => String(cohort) };
  const columns = [name, countColumn('Listeners', 'listeners', ''), ...ages.map(ofAge)];
  return scrolling('Cohorts, as a grid', htmlTable(columns, cohorts, { class: 'grid cohorts' }));
}

export function clockGrid(rows: readonly Row[]): Html {
  const plays = new Map(rows.map((row) => [`${row.weekday} ${row.hour}`, Number(row.plays)]));
  const [busiest = {}] = rows.toSorted((a, b) => Number(b.plays) - Number(a.plays));
  const time = (hour: unknown): string => `${String(hour).padStart(2, '0')}:00`;
  const ofHour = (hour: number): TableColumn<string> => {
    const count = (weekday: string): number => plays.get(`${weekdays.indexOf(weekday) + 1} ${hour}`) ?? 0;
    return {
      heading: html`<span class="${hour % 3 === 0 ? '' : 'unseen'}">${hour}</span>`,
      cell: (weekday) => html`<span class="unseen">${count(weekday)}</span>`,
      attributes: (weekday) => ({
        class: heat(count(weekday), Number(busiest.plays)),
        title: `${weekday} ${time(hour)}: ${counted(count(weekday), 'play')}`,
      }),
    };
  };
  const columns = [{ namesRow: true, cell: (weekday: string) => weekday.slice(0, 3) }, ...hours.map(ofHour)];
  return html`${htmlTable(columns, weekdays, { class: 'grid clock', 'aria-label': 'Plays by weekday and hour' })}
  <p class="quiet">The busiest hour starts on ${weekdays[Number(busiest.weekday) - 1]} at ${time(busiest.hour)}, with ${counted(Number(busiest.plays), 'play')}.</p>`;
}
