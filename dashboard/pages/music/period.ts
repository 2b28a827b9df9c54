import { html } from 'hono/html';
import { withSeparators } from '../../../formats/output/readable.js';
import { type Days, nameOfUnit, type Unit, unitAround, unitsOf } from '../../../reports/calendar.js';
import type { Figures, Totals } from '../../music/figures.js';
import { earliest, latest, presets, type Span } from '../../music/span.js';
import { chart } from '../chart.js';
import { type Html, notice, panel, type Tile } from '../layout.js';
import { type Query, withQuery } from '../links.js';

const dates = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeZone: 'UTC' });

export const readableDay = (day: unknown): string => dates.format(new Date(String(day)));
export const readableDays = ({ from, to }: Days): string => dates.formatRange(new Date(from), new Date(to));

export function choices(label: string, items: { text: string; href: string; chosen: boolean }[]): Html {
  return html`<nav class="choices" aria-label="${label}">${items.map(({ text, href, chosen }) => html`<a href="${href}" aria-current="${String(chosen)}">${text}</a>`)}</nav>`;
}

export function periodPicker(path: string, { from, to, asked }: Pick<Span, 'from' | 'to' | 'asked'>): Html {
  const items = Object.entries(presets).map(([last, text]) => ({
    text,
    href: withQuery(path, { last }),
    chosen: asked.last === last,
  }));
  return html`<div class="period">${choices('Period', items)}
    <form method="get" action="${path}">
      <input type="date" name="from" value="${from}" aria-label="First day" required>
      <input type="date" name="to" value="${to}" aria-label="Last day" required>
      <button>Show</button>
    </form></div>`;
}

export function periodRemarks({ period, warnings }: Figures): Html {
  const { compared, before, history, timezone } = period;
  const isWhole = compared?.from === period.from && compared.to === period.to;
  const comparison =
    compared && before
      ? `${isWhole ? ', compared' : `. Changes compare ${readableDays(compared)}`} with ${readableDays(before)}${isWhole ? '' : ', but ranks move against all of the period before'}`
      : '';
  const lacks = [
    period.from < history.from || (compared && compared.from > period.from)
      ? ` Plays begin on ${readableDay(history.from)}.`
      : '',
    period.to > history.to ? ` The newest play is of ${readableDay(history.to)}.` : '',
  ];
  return html`<p class="quiet">${readableDays(period)}${comparison}. Days are those of ${timezone}.${lacks}</p>
    ${warnings.map((warning) => notice(warning))}`;
}

export function noPlays(played: Days, path: string): Html {
  return html`<p class="notice">There are no plays in this period. They run from ${readableDay(played.from)} to ${readableDay(played.to)}:
    <a href="${withQuery(path, { ...played })}">show all of them</a>.</p>`;
}

const totalNames = { streams: 'Streams', listeners: 'Listeners', hours: 'Hours', skip_rate: 'Skip rate' } as const;
const whyUnknown: Partial<Record<keyof Totals, string>> = {
  hours: 'No play says how long it was',
  skip_rate: 'No play says how it ended',
};

export function totalTile(
  { totals, compared_totals: compared, previous_totals: before }: Figures,
  name: keyof typeof totalNames,
): Tile {
  const [label, now, earlier] = [totalNames[name], totals[name], before?.[name] ?? null];
  const like = compared?.[name] ?? null;
  if (now === null) return { label, value: 'Unknown', remark: whyUnknown[name] ?? '' };
  if (name === 'skip_rate') {
    return {
      label,
      value: `${now.toFixed(1)}%`,
      remark: earlier === null || like === null ? nothingBefore : change(like - earlier, ' points', -1),
    };
  }
  const value = withSeparators(now.toFixed(name === 'hours' && now < 100 ? 1 : 0));
  return {
    label,
    value,
    remark: earlier && like !== null ? change((100 * (like - earlier)) / earlier, '%', 1) : nothingBefore,
  };
}

const nothingBefore = 'Too little before to compare';

function change(amount: number, unit: string, goodSign: number): Html {
  const size = Math.abs(amount).toFixed(1);
  if (Number(size) === 0) return html`As in the period before`;
  return html`<span class="${amount * goodSign > 0 ? 'up' : 'down'}">${amount > 0 ? '+' : '−'}${withSeparators(size)}${unit}</span> on the period before`;
}

/** The steps of a period that the service has lived through, also those with no play, and any others that have a figure. */
export function stepsOf({ from, to, history }: Span, per: Unit, withFigures: Iterable<string>): string[] {
  const lived = unitsOf({ from: latest(from, history.from), to: earliest(to, history.to) }, per);
  return [...new Set([...lived, ...withFigures])].sort();
}

export function overTime({ period, listening }: Figures, figure: 'streams' | 'listeners' | 'hours'): Html {
  const { per } = period;
  const values = new Map(
    listening.map((row) => [String(row.period), Number(row[figure === 'listeners' ? 'streaming_listeners' : figure])]),
  );
  const labels = stepsOf(period, per, values.keys());
  const series = [{ name: figure, values: labels.map((label) => values.get(label) ?? 0) }];
  return panel(
    `${totalNames[figure]} per ${per}`,
    chart({ kind: 'columns', title: figure, labels, series, partial: partSteps(period) }),
  );
}

/** The first and the last step, where the period or the data covers only some of their time. */
function partSteps({ from, to, history, per, today }: Span): string[] {
  const [first, last] = [latest(from, history.from), earliest(to, history.to)];
  const cut = [
    unitAround(first, per).from < first && first,
    (unitAround(last, per).to > last || last >= today) && last,
  ];
  return [...new Set(cut.flatMap((day) => (day ? nameOfUnit(day, per) : [])))];
}

export function reportLink(report: string, query: Query, text = 'The whole chart'): Html {
  return html`<p class="more"><a href="${withQuery(`/reports/${report}`, query)}">${text}</a></p>`;
}
