import { type Context, Hono } from 'hono';
import { assetRoutes } from '../dashboard/assets.js';
import type { Backend } from '../dashboard/backend.js';
import { statementEndings, statementFile } from '../dashboard/downloads.js';
import { pageHeaders } from '../dashboard/listen.js';
import { idInPath } from '../dashboard/pages/links.js';
import { rememberingPlace } from '../dashboard/pages/place.js';
import { Busy } from '../dashboard/waiting-room.js';
import { type PayeeStatement, payeeStatement } from '../royalties/documents/payee-statements.js';
import { explainToPayee } from '../royalties/explain.js';
import { namesOfClose } from '../royalties/names.js';
import type { Issuer } from '../settings/settings.js';
import { errorText } from '../storage/error-text.js';
import type { Queryable, Transaction } from '../storage/postgres/database.js';
import { accountOf, closedMonths, songsOf } from './account.js';
import { gate, plainPage, type Signed } from './gate.js';
import { accountPage, ownStatementPage, songPage, songsPage, type WhyView, whyPage } from './pages.js';
import { songView } from './song.js';

type Asked = Context<Signed>;

/** All that the portal serves. `links` is the one connection that may write, and only the gate has it. */
export function portalRoutes(backend: Backend, links: Queryable): Hono<Signed> {
  const { session, db } = backend;
  const { issuer, portal } = session.settings;
  const app = new Hono<Signed>();
  // What is another payee's is answered like what is no one's.
  const missing = (context: Context): Response => plainPage(context, 404, 'There is nothing of yours at this address.');
  app.use(pageHeaders, gate(links, { isBehindTls: portal.url?.startsWith('https:') ?? false }), rememberingPlace(''));
  app.use(async (context, next) => (context.req.url.includes('%00') ? missing(context) : next()));

  function page<Data extends object>(
    [path, apiPath = `/api${path}`]: string[],
    data: (context: Asked) => Promise<Data | undefined>,
    show: (data: Data, issuer: Issuer) => unknown,
  ): void {
    for (const route of [path as string, apiPath]) {
      app.get(route, async (context) => {
        const found = await data(context);
        if (!found) return missing(context);
        return route === path ? context.html(String(await show(found, issuer))) : context.json(found);
      });
    }
  }
  const inTurn = <Data>({ req }: Asked, work: (tx: Transaction) => Promise<Data>): Promise<Data> =>
    backend.admit(() => db.transaction(work), req.raw.signal);
  const ofMonth = <Data>(
    context: Asked,
    work: (tx: Transaction, month: string) => Promise<Data>,
  ): Promise<Data | undefined> =>
    inTurn(context, async (tx) => {
      const month = (await closedMonths(tx)).find((own) => own === context.req.param('month'));
      return month === undefined ? undefined : work(tx, month);
    });
  const statementAt = (context: Asked): Promise<PayeeStatement | undefined> =>
    ofMonth(context, (tx, month) => payeeStatement(tx, month, context.var.payee));
  const whyAt = (context: Asked): Promise<WhyView | undefined> =>
    ofMonth(context, async (tx, month) => {
      const song_id = context.req.query('song') ?? null;
      const lines = await explainToPayee(tx, month, context.var.payee, song_id);
      if (lines.length === 0) return undefined;
      const titles = await namesOfClose(tx, month, 'song', song_id === null ? [] : [song_id]);
      return { month, song_id, title: titles.get(song_id)?.name ?? null, lines };
    });

  page(['/', '/api/me'], (context) => accountOf(db, context.var.payee), accountPage);
  page(['/statements/:month'], statementAt, ownStatementPage);
  page(['/statements/:month/why'], whyAt, whyPage);
  for (const ending of statementEndings) {
    app.get(`/statements/:month/statement.${ending}`, async (context) => {
      const statement = await statementAt(context);
      return statement ? statementFile(context, statement, ending) : missing(context);
    });
  }
  page(['/songs'], (context) => inTurn(context, (tx) => songsOf(tx, context.var.payee)), songsPage);
  page(
    ['/songs/:id'],
    ({ req, var: { payee } }) =>
      backend.analyse(req.raw.signal, (store) =>
        songView(store, payee, idInPath(req.param('id') ?? ''), req.query('month')),
      ),
    songPage,
  );
  assetRoutes(app);

  app.notFound(missing);
  app.onError(async (error, context) => {
    if (error instanceof Busy || error.name === 'TimeoutError' || context.req.raw.signal.aborted) {
      context.header('retry-after', '10');
      return plainPage(context, 503, 'Too much is being asked just now. Try again in a moment.');
    }
    // The address may hold a link's secret, and the message may be about other payees.
    (await session.log()).error({ payee: context.var.payee, error: errorText(error) }, 'A portal request failed');
    return plainPage(context, 500, 'That did not work. Try again later.');
  });
  return app;
}
