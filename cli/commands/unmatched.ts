import type { Command } from 'commander';
import { periodOptions } from '../../reports/period.js';
import { checkParameters, runReport } from '../../reports/run-report.js';
import { unmatched } from '../../reports/unmatched.js';
import { atLeast, commonOptions, examples, limitHelp, rowLimit } from '../options.js';
import { printReport } from '../print-report.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  for (const { name, placeholder, description } of periodOptions)
    command.option(`--${name} <${placeholder}>`, description);
  command
    .option('--limit <N>', limitHelp, atLeast(0, 'limit'))
    .addHelpText(
      'after',
      `\nTo confirm a match, load a row of title, artist_name and song_id as lookups/song-matches.csv.\n${examples('unmatched --month 2024-05', 'unmatched --format csv > unmatched.csv')}`,
    )
    .action(({ limit, ...period }: { limit?: number }) => {
      const options = commonOptions(command);
      const { format, timezone } = options;
      const parameters = { ...period, timezone, limit: String(rowLimit(limit, format) ?? 0) };
      checkParameters(unmatched, parameters);
      return withSession(options, async (session) =>
        printReport(format, await runReport(session, unmatched, parameters)),
      );
    });
}
