import { type Command, Option } from 'commander';
import { counted } from '../../formats/output/readable.js';
import { readStore, type Store } from '../../ledger/store.js';
import { categories, recordingColumns, writeReportOfUse } from '../../royalties/documents/report-of-use.js';
import type { MonthOfPlays } from '../../royalties/month-of-plays.js';
import { readMonth } from '../../royalties/months.js';
import { playedIn, usageColumns, usageOf } from '../../royalties/usage.js';
import { UsageError } from '../../settings/usage-error.js';
import { inPagesOf } from '../../storage/duckdb/pages.js';
import { commonOptions, examples, type Format, idOf, idsOf } from '../options.js';
import { printPages, printRows, tell, warn } from '../print.js';
import { withSession } from '../with-session.js';

interface Given {
  month: string;
  payee?: string;
  allPlays?: boolean;
  soundexchange?: string;
  station?: string[];
  country?: string;
  category?: string;
  exceptLabel?: string[];
}

export function define(command: Command): void {
  command
    .requiredOption('--month <YYYY-MM>', 'the month', readMonth)
    .addOption(
      new Option('--payee <ID>', 'only the plays that one payee has a share in')
        .argParser(idOf('payee'))
        .conflicts('soundexchange'),
    )
    .option('--all-plays', "also those that don't qualify for royalties")
    .option('--soundexchange <DIR>', 'write a Report of Use there')
    .option('--station <ID>', 'for the Report of Use: a station, and again for more (default: all)', idsOf('station'))
    .option(
      '--country <CODE>',
      'for the Report of Use: the United States, as plays name it (default: US)',
      idOf('country'),
    )
    .addOption(
      new Option('--category <CODE>', 'for the Report of Use: the kind of transmission (default: A)').choices(
        categories,
      ),
    )
    .option(
      '--except-label <LABEL>',
      'for the Report of Use: a label that is licensed directly, and again for more',
      idsOf('except-label'),
    )
    .addHelpText(
      'after',
      examples('usage --month 2026-03 --payee L1 --format csv', 'usage --month 2026-03 --soundexchange ./reports'),
    )
    .action((given: Given) => {
      const { month, payee, allPlays, soundexchange, station, country, category, exceptLabel } = given;
      if (soundexchange === undefined && (station ?? country ?? category ?? exceptLabel))
        throw new UsageError('--station, --country, --category and --except-label need --soundexchange.');
      const options = commonOptions(command);
      return withSession(options, (session) =>
        readStore(session, async (store) => {
          const { stored, warnings } = await playedIn(store, month);
          for (const warning of warnings) warn(warning);
          if (soundexchange !== undefined) return reportOfUse(store, stored, soundexchange, given, options.format);
          const rows = inPagesOf(store.duck, await usageOf(store, stored, { payee, all: allPlays }));
          await printPages(options.format, usageColumns, rows, `${month} has no play${payee ? ` for ${payee}` : ''}.`);
        }),
      );
    });
}

async function reportOfUse(
  store: Store,
  stored: MonthOfPlays,
  folder: string,
  given: Given,
  format: Format,
): Promise<void> {
  const { station: stations = [], country = 'US', category = 'A', exceptLabel: exceptLabels = [] } = given;
  const request = { service: store.resources.settings.issuer.name, category, country, stations, exceptLabels };
  const { files, recordings, performances, lacking, warnings } = await writeReportOfUse(store, stored, folder, request);
  for (const warning of warnings) warn(warning);
  if (lacking.length > 0 || format !== 'table') await printRows(format, recordingColumns, lacking);
  tell(
    `Wrote ${counted(performances, 'performance')} of ${counted(recordings, 'recording')} to ${files.join(' and ')}.`,
  );
  if (lacking.length === 0) return;
  process.exitCode = 1;
  tell(
    `The report is incomplete without the ${counted(lacking.length, 'recording')} listed. Each needs an artist, a title, and an ISRC or both an album and a label: load them in song_data.`,
  );
}
