import { html } from 'hono/html';
import { htmlTable, type TableColumn } from '../../formats/output/html-table.js';
import { withSeparators } from '../../formats/output/readable.js';
import type { Columns, Row } from '../../reports/report.js';
import { readableValue } from '../../reports/values.js';
import type { Names } from '../names.js';
import type { Html } from './layout.js';
import { linkTo } from './links.js';

export const mostRows = 500;
const proseColumns = ['error', 'note', 'detail', 'raw'];

/** With `names`, artists, songs and listeners are links, and a name stands for an id that has none beside it. */
export function table(label: string, columns: Columns, rows: readonly object[], names?: Names): Html {
  const kind = (name: string): string =>
    proseColumns.includes(name) ? `prose ${name}` : columns[name] === 'text' ? 'text' : 'number';
  const shown = Object.entries(columns).map(([name, type]) => ({
    heading: name.replaceAll('_', ' '),
    class: kind(name),
    cell: (row: Row) =>
      (names && linked(name, row, names)) ?? decorated(name, readableValue(row[name], type), row[name]),
  }));
  return html`${scrolling(`${label}, as a table`, htmlTable(shown, rows.slice(0, mostRows) as Row[]))}
    ${rows.length > mostRows ? html`<p class="quiet">The first ${mostRows} of ${withSeparators(rows.length)} rows.</p>` : ''}`;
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
  return column === 'status' ? badge(text) : text;
}

function linked(column: string, row: Row, { artists, songs, listeners }: Names): Html | undefined {
  const id = row[column];
  if (id === null) return undefined;
  if (column === 'artist_id') return linkTo('artists', id, 'artist_name' in row ? id : artists.get(id));
  if (column === 'song_id') return linkTo('songs', id, 'title' in row ? id : songs.get(id));
  if (column === 'user_id' && listeners) return linkTo('listeners', id);
  if (column !== 'top_artists' || !Array.isArray(id)) return undefined;
  return html`${id.map((artist, place) => html`${place > 0 ? ', ' : ''}${linkTo('artists', artist, artists.get(artist))}`)}`;
}
