import type { Context, Hono } from 'hono';
import type { Store } from '../ledger/store.js';
import { closeRequest } from '../operations/royalties.js';
import { textOption } from '../reports/options.js';
import { balancesOf } from '../royalties/balances.js';
import { type Close, listCloses } from '../royalties/closes.js';
import { statementPage } from '../royalties/documents/page.js';
import { type PayeeStatement, payeeStatement } from '../royalties/documents/payee-statements.js';
import { namesOfClose } from '../royalties/names.js';
import { previewClose } from '../royalties/preview.js';
import { firstOpenMonth } from '../royalties/readiness.js';
import { monthTotals, poolsOfClose } from '../royalties/statement.js';
import { column } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { Backend } from './backend.js';
import { statementEndings, statementFile } from './downloads.js';
import { folded, hasWords } from './music/folding.js';
import { booksPage, type CloseView, closePage, payeePage, type ReviewView, reviewPage } from './pages/royalties.js';
import { isAboutListeners, withheld } from './privacy.js';
import type { AddPage } from './requests.js';

export function royaltyRoutes(app: Hono, page: AddPage, backend: Backend): void {
  const { db, session } = backend;
  const mayShow = (text: string): boolean => session.settings.dashboard.listeners || !isAboutListeners(text);
  const text = ({ req }: Context, name: string): string => textOption(name, 'ID', '').parse(req.query(name)) ?? '';
  const closeAt = async ({ req }: Context): Promise<Close | undefined> =>
    (await listCloses(db)).find(({ month }) => month === req.param('month'));

  async function closeView(context: Context): Promise<CloseView | undefined> {
    const close = await closeAt(context);
    if (!close) return undefined;
    const { month } = close;
    const [totals, pools, balances] = [
      await monthTotals(db, month),
      await poolsOfClose(db, month),
      await balancesOf(db, month),
    ];
    const warnings = close.warnings.map((warning) => (mayShow(warning) ? warning : withheld));
    return { ...close, warnings, totals, pools, balances, sought: text(context, 'payee') };
  }
  async function reviewView(store: Store): Promise<ReviewView> {
    const month = await firstOpenMonth(store);
    if (!month) return { month: null, totals: [], findings: [], warnings: [] };
    const { totals, findings, warnings } = await previewClose(store, closeRequest(session, month));
    const shown = findings.map((own) => (mayShow(`${own.check} ${own.subject}`) ? own : { ...own, detail: withheld }));
    return { month, totals, findings: shown, warnings };
  }
  async function statementAt(context: Context): Promise<PayeeStatement | undefined> {
    const close = await closeAt(context);
    return close && db.transaction((tx) => payeeStatement(tx, close.month, text(context, 'id')));
  }

  page('/royalties', () => monthTotals(db), booksPage);
  page('/royalties/review', ({ req }) => backend.analyse(req.raw.signal, reviewView), reviewPage);
  page('/royalties/:month', closeView, async (view, { req }) => {
    const payees = [...new Set(view.balances.map(({ payee_id }) => payee_id))];
    const names = await namesOfClose(db, view.month, 'payee', payees);
    if (view.sought.trim() === '') return closePage(view, names);
    const found = await backend.analyse(req.raw.signal, async ({ duck }) => {
      const all = await duck.tableOf(
        ['id', 'name'],
        payees.map((id) => [id, names.get(id)?.name ?? '']),
      );
      return column<string>(
        duck,
        sql`select id from ${all} where ${hasWords(folded(sql`(id || ' ' || name)`), view.sought)}`,
      );
    });
    return closePage(view, names, new Set(found));
  });
  page('/royalties/:month/payee', statementAt, payeePage);

  for (const ending of statementEndings) {
    app.get(`/royalties/:month/statement.${ending}`, async (context) => {
      const statement = await statementAt(context);
      return statement ? statementFile(context, statement, ending) : context.notFound();
    });
  }
  app.get('/royalties/:month/statement', async (context) => {
    const statement = await statementAt(context);
    return statement
      ? context.html(await statementPage(statement, { issuer: session.settings.issuer, assets: '/assets' }))
      : context.notFound();
  });
}
