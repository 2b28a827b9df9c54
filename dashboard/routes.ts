import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Context, Hono } from 'hono';
import { audienceRun } from '../operations/audiences.js';
import { listBatches } from '../operations/history.js';
import { overviewOf } from '../operations/overview.js';
import { reports } from '../reports/index.js';
import { type ReportParameters, wholeNumber } from '../reports/options.js';
import type { Report } from '../reports/report.js';
import { optionsOf, type ReportResult, runReport } from '../reports/run-report.js';
import { csvText } from '../reports/values.js';
import { UsageError } from '../settings/usage-error.js';
import { errorText } from '../storage/error-text.js';
import { packagePath } from '../storage/package-path.js';
import { audiencesPage } from './pages/audiences.js';
import { batchPage, batchView } from './pages/batch.js';
import { batchesPage } from './pages/batches.js';
import { errorPage } from './pages/layout.js';
import { overviewPage } from './pages/overview.js';
import { reportPage, reportsPage } from './pages/reports.js';
import type { Site } from './site.js';

const assets: Record<string, [path: string, type: string]> = {
  'chart.js': [
    join(dirname(createRequire(import.meta.url).resolve('chart.js')), 'chart.umd.min.js'),
    'text/javascript',
  ],
  'draw.js': [packagePath('dashboard/assets/draw.js'), 'text/javascript'],
  'style.css': [packagePath('dashboard/assets/style.css'), 'text/css'],
  'icon.svg': [packagePath('dashboard/assets/icon.svg'), 'image/svg+xml'],
};

const queryCancelled = '57014';

/** Each page, and the same data as JSON under /api. */
export function pageRoutes(app: Hono, site: Site): void {
  const { session, db, read } = site;
  const page = <Data>(
    path: string,
    data: (context: Context) => Promise<Data | undefined>,
    show: (data: Data) => unknown,
  ): void => {
    for (const route of [path, `/api${path === '/' ? '/overview' : path}`]) {
      app.get(route, async (context) => {
        const found = await data(context);
        if (found === undefined) return context.notFound();
        return route === path ? context.html(String(await show(found))) : context.json(found as object);
      });
    }
  };
  const number = (name: string, text: string): number => wholeNumber(name, text);
  const describe = (report: Report): object => ({
    name: report.name,
    summary: report.summary,
    parameters: optionsOf(report).map(({ name }) => name),
  });

  page(
    '/',
    () => overviewOf(session),
    (overview) => overviewPage(overview, session.settings),
  );
  page('/batches', ({ req }) => listBatches(db, number('limit', req.query('limit') ?? '200') || null), batchesPage);
  page('/batches/:id', async ({ req }) => batchView(site, number('id', req.param('id') ?? '')), batchPage);
  page('/audiences', async () => (await read(audienceRun)) ?? null, audiencesPage);
  page('/reports', async () => reports.map(describe), reportsPage);

  const run = (report: Report, parameters: ReportParameters): Promise<ReportResult> =>
    runReport(session, report, parameters, AbortSignal.timeout(session.settings.dashboard.querySeconds * 1000));
  for (const report of reports) {
    app.get(`/api/reports/${report.name}`, async (context) =>
      context.json((await run(report, parametersOf(context))).rows),
    );
    app.get(`/reports/${report.name}.csv`, async (context) => {
      const { columns, rows } = await run(report, parametersOf(context));
      return context.body(csvText(columns, rows), 200, {
        'content-type': 'text/csv; charset=utf-8',
        'content-disposition': `attachment; filename="${report.name}.csv"`,
      });
    });
    app.get(`/reports/${report.name}`, async (context) => {
      const parameters = parametersOf(context);
      const outcome = await run(report, parameters).catch((error) =>
        error instanceof UsageError ? usageText(error) : Promise.reject(error),
      );
      // A report that needs a parameter opens with its form and says so. That is no mistake yet.
      const mistaken = typeof outcome === 'string' && Object.keys(parameters).length > 0;
      return context.html(reportPage(report, parameters, outcome), mistaken ? 400 : 200);
    });
  }

  for (const [name, [path, type]] of Object.entries(assets)) {
    app.get(`/assets/${name}`, async (context) =>
      context.body(await readFile(path, 'utf8'), 200, { 'content-type': type, 'cache-control': 'max-age=300' }),
    );
  }

  const fail = (context: Context, status: 400 | 404 | 500 | 503, error: string): Response | Promise<Response> =>
    context.req.path.startsWith('/api/')
      ? context.json({ error }, status)
      : context.html(errorPage(status, error), status);
  app.notFound((context) => fail(context, 404, 'There is nothing at this address.'));
  app.onError(async (error, context) => {
    if (error instanceof UsageError) return fail(context, 400, usageText(error));
    if ((error as { code?: string }).code === queryCancelled || error.name === 'TimeoutError') {
      return fail(context, 503, 'The query ran past its time limit. Choose a shorter period, or use the command line.');
    }
    (await session.log()).error({ path: context.req.path, error: errorText(error) }, 'A dashboard request failed');
    return fail(context, 500, errorText(error));
  });
}

/** A form sends its empty fields too, and a repeated name is a list. */
function parametersOf({ req }: Context): ReportParameters {
  const given = Object.entries(req.queries()).map(([name, values]) => [name, values.filter(Boolean).join(',')]);
  return Object.fromEntries(given.filter(([, value]) => value));
}

/** Flags are parameters here. */
function usageText({ message }: UsageError): string {
  return message.replace(/(?<=^| )--(?=\w)/g, '');
}
