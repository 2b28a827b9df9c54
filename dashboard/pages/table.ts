import { html } from 'hono/html';
import { countryName } from '../../formats/countries.js';
import { htmlTable, type TableColumn } from '../../formats/output/html-table.js';
import { withSeparators } from '../../formats/output/readable.js';
import type { Columns, Row } from '../../reports/report.js';
import { readableValue } from '../../reports/values.js';
import type { Names } from '../names.js';
import type { Html } from './layout.js';
import { linkTo } from './links.js';
import { here, hereWith, withHome } from './place.js';
import { labelOf } from './words.js';

export const rowsInAPage = 100;
const proseColumns = ['error', 'note', 'detail', 'raw', 'cause', 'top_artists', 'artists', 'clusters'];
const nameColumns = /^(?:payee|song|subject|path|file|album|.*title|.*name|.*_id)$/;

export interface TableOptions {
  /** With them, artists, songs and listeners are links, and a name stands for an id that has none beside it. */
  names?: Names | undefined;
  /** The column that stays in view on a phone. */
  main?: string;
  headings?: Record<string, string>;
}

const pageParameter = (label: string): string => `${label.toLowerCase().replaceAll(' ', '-')}-page`;

function pageNumber(label: string, rows: readonly object[]): number {
  const asked = Math.floor(Number(here().searchParams.get(pageParameter(label)))) || 1;
  return Math.max(1, Math.min(asked, Math.ceil(rows.length / rowsInAPage)));
}

/** Those that the table with this label shows now. */
export function rowsOnPage<Own extends object>(label: string, rows: readonly Own[]): Own[] {
  const first = (pageNumber(label, rows) - 1) * rowsInAPage;
  return rows.slice(first, first + rowsInAPage);
}

export function table(label: string, columns: Columns, rows: readonly object[], options: TableOptions = {}): Html {
  const { names, main, headings } = options;
  const kind = (name: string): string => {
    if (columns[name] !== 'text') return name === main ? 'number main' : 'number';
    return proseColumns.includes(name) ? `prose ${name}` : nameColumns.test(name) ? 'name' : 'text';
  };
  const shown = Object.entries(columns).map(([name, type]) => ({
    heading: headings?.[name] ?? labelOf(name),
    class: kind(name),
    cell: (row: Row) =>
      (names && linked(name, row, names)) ?? decorated(name, readableValue(row[name], type), row[name]),
  }));
  const page = pageNumber(label, rows);
  const [first, last] = [(page - 1) * rowsInAPage + 1, Math.min(page * rowsInAPage, rows.length)];
  const count = `Rows ${withSeparators(first)} to ${withSeparators(last)} of ${withSeparators(rows.length)}`;
  return html`${scrolling(`${label}, as a table`, htmlTable(shown, rowsOnPage(label, rows) as Row[]))}
    ${pageTurns(pageParameter(label), page, last < rows.length, count)}`;
}

export function pageTurns(parameter: string, page: number, hasMore: boolean, remark = `Page ${page}`): Html | '' {
  if (page === 1 && !hasMore) return '';
  return html`<p class="actions">
    ${page > 1 ? html`<a href="${hereWith(parameter, page - 1)}">Previous page</a>` : ''}
    ${hasMore ? html`<a href="${hereWith(parameter, page + 1)}">Next page</a>` : ''}
    <span class="quiet">${remark}</span></p>`;
}

export function scrolling(label: string, content: Html): Html {
  return html`<div class="scroll" role="region" aria-label="${label}" tabindex="0">${content}</div>`;
}

export function ranking(label: string, columns: readonly TableColumn<Row>[], rows: readonly Row[]): Html {
  return htmlTable(columns, rows, { class: 'ranking', 'aria-label': label });
}

/** A column whose heading only a screen reader gives. */
export function unheaded(heading: string, kind: string, cell: TableColumn<Row>['cell']): TableColumn<Row> {
  const unseen = html`<span class="unseen">${heading}</span>`;
  return { heading: unseen, namesRow: kind === 'entry', cell, attributes: () => ({ class: kind }) };
}

export function countColumn(heading: string, name: string, kind = 'number'): TableColumn<Row> {
  return { heading, class: kind, cell: (row) => withSeparators(Number(row[name])) };
}

export function badge(status: string): Html {
  return html`<span class="badge ${status}">${status}</span>`;
}

export function batchLink(batch: number): Html {
  return html`<a href="/batches/${batch}">Batch ${batch}</a>`;
}

function decorated(column: string, text: string, value: unknown): Html | string {
  if ((value as { isEscaped?: boolean } | null)?.isEscaped) return value as Html;
  if (column === 'batch' && typeof value === 'number') return batchLink(value);
  if (column === 'country') return html`<span title="${text}">${countryName(text) ?? text}</span>`;
  if (column === 'detail' || column === 'error') return withHome(text);
  return column === 'status' ? badge(text) : text;
}

function linked(column: string, row: Row, { artists, songs, listeners, period }: Names): Html | undefined {
  const id = row[column];
  if (id === null) return undefined;
  if (column === 'artist_id') return linkTo('artists', id, 'artist_name' in row ? id : artists.get(id), period);
  if (column === 'song_id') return linkTo('songs', id, 'title' in row ? id : songs.get(id), period);
  if (column === 'user_id' && listeners) return linkTo('listeners', id);
  if (!column.endsWith('artists') || !Array.isArray(id)) return undefined;
  return html`${id.map((artist, place) => html`${place > 0 ? ', ' : ''}${linkTo('artists', artist, artists.get(artist))}`)}`;
}
