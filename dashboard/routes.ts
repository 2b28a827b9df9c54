import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Context, Hono } from 'hono';
import { audienceRun } from '../operations/audiences.js';
import { listBatches } from '../operations/history.js';
import { overviewOf } from '../operations/overview.js';
import { reports } from '../operations/reports.js';
import { wholeNumber } from '../reports/options.js';
import type { Report } from '../reports/report.js';
import { optionsOf } from '../reports/run-report.js';
import { UsageError } from '../settings/usage-error.js';
import { errorText } from '../storage/error-text.js';
import { packagePath } from '../storage/package-path.js';
import type { Backend } from './backend.js';
import { musicRoutes } from './music/routes.js';
import { namesFor } from './names.js';
import { audiencesPage } from './pages/audiences.js';
import { batchPage, batchView } from './pages/batch.js';
import { batchesPage } from './pages/batches.js';
import { errorPage } from './pages/layout.js';
import { overviewPage } from './pages/overview.js';
import { reportsPage } from './pages/reports.js';
import { reportRoutes } from './report-routes.js';
import { type AddPage, usageText } from './requests.js';
import { royaltyRoutes } from './royalty-routes.js';
import { Busy } from './waiting-room.js';

const assets: Record<string, [path: string, type: string]> = {
  'chart.js': [
    join(dirname(createRequire(import.meta.url).resolve('chart.js')), 'chart.umd.min.js'),
    'text/javascript',
  ],
  'draw.js': [packagePath('dashboard/assets/draw.js'), 'text/javascript'],
  'style.css': [packagePath('dashboard/assets/style.css'), 'text/css'],
  'music.css': [packagePath('dashboard/assets/music.css'), 'text/css'],
  'icon.svg': [packagePath('dashboard/assets/icon.svg'), 'image/svg+xml'],
};

const queryCancelled = '57014';

/** Each page, and the same data as JSON under /api. */
export function pageRoutes(app: Hono, backend: Backend): void {
  const { session, db, read } = backend;
  const page: AddPage = (path, data, show) => {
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
  page('/batches/:id', async ({ req }) => batchView(backend, number('id', req.param('id') ?? '')), batchPage);
  page(
    '/audiences',
    async () => (await read(audienceRun)) ?? null,
    async (run) =>
      audiencesPage(run, await namesFor(backend, run?.clusters.flatMap(({ top_artists }) => top_artists) ?? [])),
  );
  page('/reports', async () => reports.map(describe), reportsPage);

  musicRoutes(page, backend);
  reportRoutes(app, backend);
  royaltyRoutes(app, page, backend);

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
    if (error instanceof Busy || context.req.raw.signal.aborted) {
      context.header('retry-after', '10');
      return fail(context, 503, new Busy().message);
    }
    if (errorText(error).includes('Out of Memory Error')) {
      return fail(
        context,
        503,
        'The query needs more memory than the dashboard has. Choose a shorter period, or use the command line.',
      );
    }
    if ((error as { code?: string }).code === queryCancelled || error.name === 'TimeoutError') {
      return fail(context, 503, 'The query ran past its time limit. Choose a shorter period, or use the command line.');
    }
    (await session.log()).error({ path: context.req.path, error: errorText(error) }, 'A dashboard request failed');
    return fail(context, 500, errorText(error));
  });
}
