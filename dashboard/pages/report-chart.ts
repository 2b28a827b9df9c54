import { countryName } from '../../formats/countries.js';
import { unitsOf } from '../../reports/calendar.js';
import type { Answer, Row } from '../../reports/report.js';
import type { Names } from '../names.js';
import { type Chart, chart, ctrChart, segmentsChart } from './chart.js';
import { clockGrid, cohortGrid } from './grids.js';
import type { Html } from './layout.js';

const mostBars = 15;
const mostLines = 6;

export function reportChart(answer: Answer, names: Names, per?: string): Html | '' {
  const { chart: kind, figure, rows } = answer;
  if (figure === undefined) return '';
  if (kind === 'interval') return ctrChart(rows);
  if (kind === 'segments') return segmentsChart(rows);
  if (kind === 'cohorts') return cohortGrid(rows);
  if (kind === 'clock') return clockGrid(rows);
  return chart(kind === 'trend' ? trend(figure, answer, per) : ranking(figure, answer, names));
}

function ranking(figure: string, { columns, rows }: Answer, { artists, songs }: Names): Chart {
  const inHours = columns[figure] === 'seconds';
  const title = `${figure.replaceAll('_', ' ')}${inHours ? ', in hours' : ''}`;
  const texts = Object.keys(columns).filter((name) => columns[name] === 'text');
  const names = texts.length > 0 ? texts : Object.keys(columns).slice(0, 1);
  const label = (row: Row, name: string): unknown => {
    if (name === 'artist_id') return row.artist_name ? null : (artists.get(row[name]) ?? row[name]);
    if (name === 'song_id') return row.title ? null : (songs.get(row[name]) ?? row[name]);
    return name === 'country' ? (countryName(String(row[name])) ?? row[name]) : row[name];
  };
  const top = rows.toSorted((a, b) => Number(b[figure]) - Number(a[figure])).slice(0, mostBars);
  return {
    kind: 'bars',
    title,
    labels: top.map((row) => names.flatMap((name) => label(row, name) ?? []).join(' · ')),
    series: [{ name: title, values: top.map((row) => Number(row[figure]) / (inHours ? 3600 : 1)) }],
  };
}

/** A line for each of the largest groups. A figure that has a total is shown as its share of it. */
function trend(figure: string, { columns, rows }: Answer, per?: string): Chart {
  const isCustom = ['number', 'money'].includes(columns[figure] ?? '');
  const [time = '', ...dimensions] = isCustom
    ? keyColumns(Object.keys(columns), rows)
    : Object.keys(columns).filter((name) => columns[name] === 'text');
  const total = `total_${figure}` in columns ? `total_${figure}` : undefined;
  const title = total ? `share of all ${figure}` : figure;
  const plotted = (row: Row): number =>
    total ? (100 * Number(row[figure])) / Number(row[total]) : Number(row[figure]);

  const stepOf = (row: Row): string => String(row[time]).replace(/ 00:00:00([-+][\d:]+)?$/, '');
  const groups = new Map<string, { size: number; values: Map<string, number> }>();
  for (const row of rows) {
    const name = dimensions.map((dimension) => row[dimension] ?? '(none)').join(' · ') || title;
    const group = groups.get(name) ?? { size: 0, values: new Map() };
    groups.set(name, group);
    group.size += Number(row[total ?? figure]);
    group.values.set(stepOf(row), plotted(row));
  }
  const steps = [...new Set(rows.map(stepOf))];
  const labels = isCustom ? customSteps(steps) : everyStep(steps, per);
  // A count of nothing is 0, but a share of nothing is unknown, and a service's own figure may be either.
  const absent = total || isCustom ? null : 0;
  const largest = [...groups].sort(([, a], [, b]) => b.size - a.size).slice(0, mostLines);
  return {
    kind: 'lines',
    title: groups.size > mostLines ? `${title}, ${mostLines} largest groups` : title,
    unit: total ? '%' : '',
    labels,
    series: largest.map(([name, { values }]) => ({ name, values: labels.map((label) => values.get(label) ?? absent) })),
  };
}

/** The fewest of the first columns that tell the rows apart. */
function keyColumns(names: readonly string[], rows: readonly Row[]): string[] {
  const areKey = (count: number): boolean =>
    new Set(rows.map((row) => JSON.stringify(names.slice(0, count).map((name) => row[name])))).size === rows.length;
  return names.slice(0, names.findIndex((_, at) => areKey(at + 1)) + 1 || 1);
}

/** Dates are taken for days, unless all are the first of a month, or all Mondays. */
function customSteps(steps: readonly string[]): string[] {
  const sorted = steps.toSorted();
  if (sorted.every((step) => step.endsWith('-01'))) return sorted;
  return everyStep(sorted, sorted.every((step) => new Date(step).getUTCDay() === 1) ? 'week' : 'day');
}

const mostSteps = 4000;

/** From the first day, week, month or year to the last, so that an outage shows. */
function everyStep(steps: readonly string[], per?: string): string[] {
  const sorted = steps.toSorted();
  const [first = '', last = ''] = [sorted[0], sorted.at(-1)];
  if (!sorted.every((step) => /^[12]\d{3}(?:-\d\d){0,2}$/.test(step))) return [...steps];
  const unit = first.length === 4 ? 'year' : first.length === 7 ? 'month' : per === 'week' ? 'week' : 'day';
  const all = unitsOf({ from: `${first}-01-01`.slice(0, 10), to: `${last}-01-01`.slice(0, 10) }, unit);
  return all.length > mostSteps ? sorted : [...new Set([...all, ...sorted])].sort();
}
