import type { Context, Hono } from 'hono';
import { reports } from '../operations/reports.js';
import { insights } from '../reports/index.js';
import type { Report } from '../reports/report.js';
import { checkParameters, type ReportResult, reportFrom } from '../reports/run-report.js';
import { csvText } from '../reports/values.js';
import { UsageError } from '../settings/usage-error.js';
import type { Backend } from './backend.js';
import { namesFor } from './names.js';
import { reportPage } from './pages/reports.js';
import { mostRows } from './pages/table.js';
import { parametersOf, usageText } from './requests.js';

/** Each report as JSON, as CSV and as a page. */
export function reportRoutes(app: Hono, backend: Backend): void {
  async function run(report: Report, context: Context): Promise<ReportResult> {
    const parameters = parametersOf(context);
    checkParameters(report, parameters);
    // These would show all that a listener's page does.
    if (parameters.user && insights.includes(report) && !backend.session.settings.dashboard.listeners) {
      throw new UsageError('--user is turned off here, by the setting dashboard.listeners.');
    }
    return backend.analyse(context.req.raw.signal, (store) => reportFrom(store, report, parameters));
  }

  for (const report of reports) {
    app.get(`/api/reports/${report.name}`, async (context) => context.json((await run(report, context)).rows));
    app.get(`/reports/${report.name}.csv`, async (context) => {
      const { columns, rows } = await run(report, context);
      return context.body(csvText(columns, rows), 200, {
        'content-type': 'text/csv; charset=utf-8',
        'content-disposition': `attachment; filename="${report.name}.csv"`,
      });
    });
    app.get(`/reports/${report.name}`, async (context) => {
      const parameters = parametersOf(context);
      const outcome = await run(report, context).catch((error) =>
        error instanceof UsageError ? usageText(error) : Promise.reject(error),
      );
      const shown = typeof outcome === 'string' ? [] : outcome.rows.slice(0, mostRows);
      const names = await namesFor(
        backend,
        shown.map((row) => row.artist_id),
        shown.map((row) => row.song_id),
      );
      // A report that needs a parameter opens with its form and says so. That is no mistake yet.
      const mistaken = typeof outcome === 'string' && Object.keys(parameters).length > 0;
      return context.html(reportPage(report, parameters, outcome, names), mistaken ? 400 : 200);
    });
  }
}
