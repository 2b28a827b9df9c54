import { html } from 'hono/html';
import { counted } from '../../../formats/output/readable.js';
import type { Entry, Kind } from '../../music/kinds.js';
import { type Directory, type Found, mostFound } from '../../music/search.js';
import { type Html, layout, noPlaysYet, panel, whyEmpty } from '../layout.js';
import { linkTo } from '../links.js';
import { pageTurns } from '../table.js';

const headings: Record<Kind, string> = { artists: 'Artists', songs: 'Songs', listeners: 'Listeners' };

function list(kind: Kind, entries: readonly Entry[]): Html {
  const item = ({ id, name, by, plays }: Entry): Html =>
    html`<li>${linkTo(kind, id, name)}<small>${by === null ? '' : `${by} · `}${counted(plays, 'play')}</small></li>`;
  return html`<ul class="entries">${entries.map(item)}</ul>`;
}

export function directoryPage(kind: 'artists' | 'listeners', { page, more, entries }: Directory): Html {
  const turns = pageTurns('page', page, more);
  const unknown = html`<p class="notice">No artist is known yet. They come with plays, <code>lookups/song-artist</code> and the catalogue, <code>song_data</code>.</p>`;
  const none =
    page > 1
      ? html`${whyEmpty('The list ends before this page.')}${turns}`
      : kind === 'artists'
        ? unknown
        : noPlaysYet();
  return layout(
    kind === 'artists' ? 'Artists' : 'Music',
    headings[kind],
    entries.length === 0 ? none : panel('Most played first', html`${list(kind, entries)}${turns}`),
  );
}

export function searchPage(found: Found): Html {
  const { q } = found;
  const panels = (Object.keys(headings) as Kind[]).flatMap((kind) => {
    const entries = found[kind] ?? [];
    const cut =
      entries.length === mostFound ? whyEmpty(`These are the first ${mostFound}. More words narrow the search.`) : '';
    return entries.length === 0 ? [] : [panel(headings[kind], html`${list(kind, entries)}${cut}`)];
  });
  const none = html`<p class="notice">${q ? `Nothing has “${q}” in its name. Try fewer words` : 'Type a name or an id in the box above'},
    or see <a href="/artists">all artists</a>.</p>`;
  return layout(undefined, q ? `Search for “${q}”` : 'Search', panels.length > 0 ? html`${panels}` : none, q);
}
