import { html } from 'hono/html';
import type { Row } from '../../reports/report.js';
import type { Html } from './layout.js';

/** What assets/draw.js draws. In `bars`, a pair of numbers is a span. */
export interface Chart {
  kind: 'bars' | 'columns' | 'stacks' | 'lines' | 'intervals';
  title: string;
  unit?: string;
  labels: string[];
  /** The labels of the steps that are not whole. */
  partial?: string[];
  series: { name: string; values: (number | [number, number] | null)[] }[];
}

const mostIntervals = 20;

export function chart(spec: Chart): Html {
  if (spec.labels.length === 0) return html``;
  return html`<div class="chart"><canvas role="img" aria-label="Chart: ${spec.title}" data-chart="${JSON.stringify(spec)}"></canvas></div>
    ${spec.partial?.length ? html`<p class="quiet">Pale: only part of ${spec.partial.join(' and of ')} is in these figures.</p>` : ''}`;
}

/** Those who left hang below the line. */
export function segmentsChart(rows: readonly Row[]): Html {
  return chart({
    kind: 'stacks',
    title: 'listeners',
    labels: rows.map(({ period }) => String(period)),
    series: ['retained', 'returned', 'new', 'lapsed'].map((name) => ({
      name,
      values: rows.map((row) => Number(row[name]) * (name === 'lapsed' ? -1 : 1)),
    })),
  });
}

export function ctrChart(all: readonly Row[]): Html {
  const rows = all.filter(({ targeted }) => Number(targeted) > 0).slice(0, mostIntervals);
  return chart({
    kind: 'intervals',
    title: 'Click-through rate',
    unit: '%',
    labels: rows.map((row) => String(row.notification_id)),
    series: [
      { name: 'CTR', values: rows.map((row) => Number(row.ctr)) },
      { name: 'Sending to everyone', values: rows.map((row) => Number(row.baseline_ctr)) },
      { name: '95% interval', values: rows.map((row) => [Number(row.ctr_low), Number(row.ctr_high)]) },
    ],
  });
}
