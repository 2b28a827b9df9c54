import type { Context } from 'hono';
import type { Store } from '../../ledger/store.js';
import { type ReportParameters, textOption, wholeNumber } from '../../reports/options.js';
import { UsageError } from '../../settings/usage-error.js';
import type { Backend } from '../backend.js';
import { idInPath } from '../pages/links.js';
import { listenerPage } from '../pages/music/listener.js';
import { directoryPage, searchPage } from '../pages/music/lists.js';
import { servicePage } from '../pages/music/service.js';
import { artistPage, songPage } from '../pages/music/subject.js';
import { type AddPage, parametersOf } from '../requests.js';
import { listenerView } from './listener.js';
import { directoryOf, search } from './search.js';
import { serviceView } from './service.js';
import { spanParameters } from './span.js';
import { artistView, songView } from './subject.js';

const idOption = textOption('id', 'ID', 'what the page is about');

export function musicRoutes(page: AddPage, backend: Backend): void {
  const { settings } = backend.session;
  const { listeners } = settings.dashboard;
  const from =
    <Data>(takes: readonly string[], view: (store: Store, id: string, given: ReportParameters) => Promise<Data>) =>
    (context: Context): Promise<Data> => {
      const given = parametersOf(context, takes);
      const unknown = Object.keys(given).find((name) => !takes.includes(name));
      if (unknown) throw new UsageError(`This page takes no ${unknown}, only ${takes.join(', ')}.`);
      const id = idInPath(idOption.parse(context.req.param('id')) ?? '');
      return backend.analyse(context.req.raw.signal, (store) => view(store, id, given));
    };

  page(
    '/music',
    from(spanParameters, (store, _, given) => serviceView(store, given)),
    (view) => servicePage(view, settings),
  );
  page('/artists/:id', from(spanParameters, artistView), artistPage);
  page('/songs/:id', from(spanParameters, songView), songPage);
  if (listeners) page('/listeners/:id', from(['year'], listenerView), listenerPage);

  const listed = listeners ? (['artists', 'listeners'] as const) : (['artists'] as const);
  for (const kind of listed) {
    page(
      `/${kind}`,
      from(['page'], (store, _, given) => directoryOf(store, kind, wholeNumber('page', given.page ?? '1', 1))),
      (directory) => directoryPage(kind, directory),
    );
  }
  page(
    '/search',
    from(['q'], (store, _, { q }) => search(store, q, [...listed, 'songs'])),
    searchPage,
  );
}
