import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import { shellWord } from '../../formats/output/readable.js';
import { buildAudiences, configuredAudiences } from '../../operations/audiences.js';
import { reports } from '../../operations/reports.js';
import { runFiles } from '../../operations/run-batch.js';
import type { Session } from '../../operations/session.js';
import { portalAddress } from '../../portal/address.js';
import { makeLinks } from '../../portal/links.js';
import type { ReportParameters } from '../../reports/options.js';
import { runReport } from '../../reports/run-report.js';
import { artistId } from '../../samples/catalogue.js';
import { generateSamples, type SampleOptions } from '../../samples/generate.js';
import { UsageError } from '../../settings/usage-error.js';
import { printBatch, tellProblems } from '../batch-result.js';
import { closeDemoMonths, demoLabel, printDemoBooks } from '../demo-royalties.js';
import { commonOptions, examples, type Format } from '../options.js';
import { print, printJson, tell } from '../print.js';
import { printReport } from '../print-report.js';
import { withBatchProgress, withStageProgress } from '../progress.js';
import { withSession } from '../with-session.js';

const firstDay = '2025-01-01';
/** Half a year of a small service. */
const samples: SampleOptions = {
  ...{ firstDay, days: 181, fileDays: 31, turnover: true, countries: true },
  ...{ records: 30_000, events: 3000, views: 6000, users: 1200, songs: 480 },
};
const config = { issuer: { name: 'Sample Streams' }, portal: { port: 0 } };
const firstMonth = firstDay.slice(0, 7);
const lastMonth = '2025-06';
const fewRows = { limit: '5' };
const shownWith: Record<string, ReportParameters> = {
  'top-lyrics': { day: firstDay, limit: '3' },
  'royalty-statement': { ...fewRows, month: firstMonth, pool: '10000' },
  'top-songs': { ...fewRows, month: lastMonth },
  'top-albums': { ...fewRows, month: lastMonth },
  'artist-chart': { ...fewRows, month: lastMonth },
  'top-countries': { ...fewRows, month: lastMonth },
  listening: { per: 'month' },
  'monthly-listeners': { ...fewRows, month: lastMonth },
  'listener-segments': { per: 'month' },
  cohorts: { ...fewRows, per: 'month' },
  'similar-artists': { ...fewRows, artist: artistId(0) },
};

export function define(command: Command): void {
  command
    .addHelpText('after', `\nIts home is ./spinmill-demo unless --home names another.\n${examples('demo')}`)
    .action(() => {
      const { home = 'spinmill-demo', ...options } = commonOptions(command);
      const marker = join(resolve(home), 'demo');
      if (!existsSync(marker) && ['postgres', 'id', 'config.json'].some((name) => existsSync(join(home, name)))) {
        throw new UsageError(`${home} is already a home for other data. Give the demo a new folder with --home.`);
      }
      if (!existsSync(marker)) {
        mkdirSync(home, { recursive: true });
        writeFileSync(marker, 'This home holds sample data.\n');
        writeFileSync(join(home, 'config.json'), `${JSON.stringify(config, null, 2)}\n`);
      }
      // Sample data must never reach the user's own servers or webhook.
      return withSession({ ...options, home, env: {}, willRunWorkflows: true }, async (session) => {
        await showDemo(session, options.format);
        const start = process.env.npm_lifecycle_event === 'demo' ? 'npm start --' : 'npx spinmill up';
        tell('');
        tell(`To open the dashboard and the Temporal UI on this data: ${start} --home ${shellWord(home)}`);
        if (session.settings.portal.port === undefined) return;
        const [link] = await makeLinks(session.db, [demoLabel], { address: await portalAddress(session), days: 90 });
        tell(`While that runs, see what the label ${link?.name} sees: ${link?.url}`);
      });
    });
}

async function showDemo(session: Session, format: Format): Promise<void> {
  const inbox = await mkdtemp(join(tmpdir(), 'spinmill-samples-'));
  try {
    await generateSamples(inbox, samples);
    const batch = await withBatchProgress((onProgress) => runFiles(session, inbox, onProgress));
    if (format === 'table') await printBatch(format, batch);
    if (batch.status !== 'completed') return tellProblems(batch);
  } finally {
    await rm(inbox, { recursive: true, force: true });
  }
  const settings = { ...configuredAudiences(session.settings), clusters: 24 };
  await withStageProgress('Audiences', (onStage) => buildAudiences(session, { settings }, onStage));

  await closeDemoMonths(session, firstMonth);

  const all: Record<string, unknown> = {};
  for (const report of reports) {
    const result = await runReport(session, report, shownWith[report.name] ?? fewRows);
    all[report.name] = result.rows;
    if (format === 'json') continue;
    print();
    print(`${report.name}: ${report.summary}`);
    await printReport(format, result);
  }
  if (format === 'json') printJson(all);
  else await printDemoBooks(session, format, firstMonth);
}
