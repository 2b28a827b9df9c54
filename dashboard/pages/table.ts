import { html } from 'hono/html';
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
  const entries = Object.entries(columns);
  const kind = (name: string): string =>
    proseColumns.includes(name) ? `prose ${name}` : columns[name] === 'text' ? 'text' : 'number';
  const cells = (row: object): Html[] =>
    entries.map(([name, type]) => {
      const value = (row as Record<string, unknown>)[name];
      return html`<td class="${kind(name)}">${(names && linked(name, row as Row, names)) ?? decorated(name, readableValue(value, type), value)}</td>`;
    });
  return html`<div class="scroll" role="region" aria-label="${label}, as a table" tabindex="0"><table>
      <thead><tr>${entries.map(([name]) => html`<th scope="col" class="${kind(name)}">${name.replaceAll('_', ' ')}</th>`)}</tr></thead>
      <tbody>${rows.slice(0, mostRows).map((row) => html`<tr>${cells(row)}</tr>`)}</tbody>
    </table></div>
    ${rows.length > mostRows ? html`<p class="quiet">The first ${mostRows} of ${withSeparators(rows.length)} rows.</p>` : ''}`;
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
