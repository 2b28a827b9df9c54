import type { Context, Hono } from 'hono';
import { UsageError } from '../settings/usage-error.js';
import { errorText } from '../storage/error-text.js';
import { assetRoutes } from './assets.js';
import { audienceRoutes } from './audience-routes.js';
import type { Backend } from './backend.js';
import { musicRoutes } from './music/routes.js';
import { operatorRoutes } from './operator-routes.js';
import { errorPage } from './pages/error.js';
import { reportRoutes } from './report-routes.js';
import { type AddPage, usageText } from './requests.js';
import { royaltyRoutes } from './royalty-routes.js';
import { Busy } from './waiting-room.js';

const queryCancelled = '57014';

/** Each page, and the same data as JSON under /api. */
export function pageRoutes(app: Hono, backend: Backend): void {
  const { session } = backend;
  const page: AddPage = (path, data, show) => {
    for (const route of [path, `/api${path === '/' ? '/overview' : path}`]) {
      app.get(route, async (context) => {
        const found = await data(context);
        if (found === undefined) return context.notFound();
        return route === path ? context.html(String(await show(found, context))) : context.json(found as object);
      });
    }
  };

  operatorRoutes(page, backend);
  audienceRoutes(page, backend);
  musicRoutes(page, backend);
  reportRoutes(app, page, backend);
  royaltyRoutes(app, page, backend);
  assetRoutes(app);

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
