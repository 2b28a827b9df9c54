import type { Context, Hono } from 'hono';
import { textOption } from '../reports/options.js';
import { balancesOf } from '../royalties/balances.js';
import { type Close, listCloses } from '../royalties/closes.js';
import { statementCsv, statementName, statementWorkbook } from '../royalties/documents/files.js';
import { statementPage } from '../royalties/documents/page.js';
import { pageStyle } from '../royalties/documents/page-style.js';
import { type PayeeStatement, payeeStatement } from '../royalties/documents/payee-statements.js';
import { namesOfClose } from '../royalties/names.js';
import { monthTotals, poolsOfClose } from '../royalties/statement.js';
import type { Backend } from './backend.js';
import { booksPage, type CloseView, closePage, payeePage } from './pages/royalties.js';
import type { AddPage } from './requests.js';

const workbookType = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

export function royaltyRoutes(app: Hono, page: AddPage, backend: Backend): void {
  const { db } = backend;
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
    return { ...close, totals, pools, balances, sought: text(context, 'payee') };
  }
  async function statementAt(context: Context): Promise<PayeeStatement | undefined> {
    const close = await closeAt(context);
    return close && db.transaction((tx) => payeeStatement(tx, close.month, text(context, 'id')));
  }

  page('/royalties', () => monthTotals(db), booksPage);
  page('/royalties/:month', closeView, async (view) => {
    const payees = view.balances.map(({ payee_id }) => payee_id);
    return closePage(view, await namesOfClose(db, view.month, 'payee', payees));
  });
  page('/royalties/:month/payee', statementAt, payeePage);

  const download = (ending: string, type: string, body: (statement: PayeeStatement) => string | Uint8Array): void => {
    app.get(`/royalties/:month/statement.${ending}`, async (context) => {
      const statement = await statementAt(context);
      if (!statement) return context.notFound();
      return context.body(new Blob([body(statement)]).stream(), 200, {
        'content-type': type,
        'content-disposition': `attachment; filename="${statementName(statement)}.${ending}"`,
      });
    });
  };
  download('csv', 'text/csv; charset=utf-8', statementCsv);
  download('xlsx', workbookType, statementWorkbook);
  app.get('/royalties/:month/statement', async (context) => {
    const statement = await statementAt(context);
    return statement
      ? context.html(await statementPage(statement, { issuer: backend.session.settings.issuer, assets: '/assets' }))
      : context.notFound();
  });
  app.get('/assets/statement.css', (context) =>
    context.body(pageStyle, 200, { 'content-type': 'text/css', 'cache-control': 'max-age=300' }),
  );
}
