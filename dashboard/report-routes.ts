import type { Context, Hono } from 'hono';
import { countryCodeNamed } from '../formats/countries.js';
import type { Store } from '../ledger/store.js';
import { reportsOf } from '../operations/reports.js';
import type { ReportParameters } from '../reports/options.js';
import type { AnyReport } from '../reports/report.js';
import { checkParameters, optionsOf, type ReportResult, reportFrom } from '../reports/run-report.js';
import { unmatched } from '../reports/unmatched.js';
import { csvText } from '../reports/values.js';
import { UsageError } from '../settings/usage-error.js';
import type { Backend } from './backend.js';
import { idNamed } from './music/search.js';
import { namesFor } from './names.js';
import { reportPage, reportsPage } from './pages/reports.js';
import { rowsOnPage } from './pages/table.js';
import { namesListeners } from './privacy.js';
import { type AddPage, parametersOf, usageText } from './requests.js';

/** On a page, people filter by what they see. */
async function withIds(store: Store, given: ReportParameters): Promise<ReportParameters> {
  const { artist, song, country } = given;
  return {
    ...given,
    ...(artist && { artist: await idNamed(store, 'artists', artist) }),
    ...(song && { song: await idNamed(store, 'songs', song) }),
    ...(country && { country: countryCodeNamed(country) ?? country }),
  };
}

/** Each report as JSON, as CSV and as a page. */
export function reportRoutes(app: Hono, page: AddPage, backend: Backend): void {
  const { settings } = backend.session;
  const { listeners } = settings.dashboard;
  const parametersFor = (report: AnyReport, context: Context): ReportParameters =>
    parametersOf(context, ['timezone', ...optionsOf(report).map(({ name }) => name)]);

  function run(
    report: AnyReport,
    context: Context,
    { byNames = false } = {},
  ): Promise<ReportResult & { given: ReportParameters }> {
    const asked = parametersFor(report, context);
    checkParameters(report, asked);
    return backend.analyse(context.req.raw.signal, async (store) => {
      const given = byNames ? await withIds(store, asked) : asked;
      const result = await reportFrom(store, report, given);
      if (!listeners && (asked.user || namesListeners(result.columns)))
        throw new UsageError('What is about single listeners is turned off here, by the setting dashboard.listeners.');
      return { ...result, given };
    });
  }

  async function show(report: AnyReport, context: Context, path: string): Promise<Response> {
    const parameters = parametersFor(report, context);
    let outcome: Awaited<ReturnType<typeof run>> | string;
    try {
      outcome = await run(report, context, { byNames: true });
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      outcome = usageText(error);
    }
    // The chart shows the first rows, whichever page the table is on.
    const shown =
      typeof outcome === 'string' ? [] : [...outcome.rows.slice(0, 100), ...rowsOnPage('Rows', outcome.rows)];
    const names = await namesFor(
      backend,
      shown.map((row) => row.artist_id),
      shown.map((row) => row.song_id),
    );
    // A report that needs a parameter opens with its form and says so. That is no mistake yet.
    const mistaken = typeof outcome === 'string' && Object.keys(parameters).length > 0;
    const timezone = parameters.timezone ?? settings.timezone;
    return context.html(reportPage({ report, path, parameters, timezone }, outcome, names), mistaken ? 400 : 200);
  }

  function serve(path: string, find: (context: Context) => Promise<AnyReport | undefined>): void {
    const answer =
      (respond: (report: AnyReport, context: Context) => Promise<Response>) => async (context: Context) => {
        const report = await find(context);
        return report ? respond(report, context) : context.notFound();
      };
    app.get(
      `/api${path}`,
      answer(async (report, context) => context.json((await run(report, context)).rows)),
    );
    app.get(
      path.replace(/(:name)?$/, (name) => (name ? ':name{.+\\.csv}' : '.csv')),
      answer(async (report, context) => {
        const { columns, rows } = await run(report, context);
        return context.body(csvText(columns, rows), 200, {
          'content-type': 'text/csv; charset=utf-8',
          'content-disposition': `attachment; filename="${report.name}.csv"`,
        });
      }),
    );
    app.get(
      path,
      answer((report, context) => show(report, context, path.replace(':name', report.name))),
    );
  }

  const offered = (): Promise<AnyReport[]> => reportsOf(backend.session.home, { hidesListeners: !listeners });
  page(
    '/reports',
    async () =>
      (await offered())
        .filter(
          (own) => listeners || 'answer' in own || typeof own.columns === 'function' || !namesListeners(own.columns),
        )
        .map((report) => ({
          name: report.name,
          summary: report.summary,
          parameters: optionsOf(report).map(({ name }) => name),
        })),
    reportsPage,
  );
  serve('/reports/:name', async ({ req }) =>
    (await offered()).find(({ name }) => name === req.param('name')?.replace(/\.csv$/, '')),
  );
  serve('/unmatched', async () => unmatched);
}
