import { type Command, Option } from 'commander';
import { feedNamed, feeds } from '../../feeds/index.js';
import { withSeparators } from '../../formats/output/readable.js';
import { checkFile } from '../../operations/check-file.js';
import { loadSettings, resolveHome } from '../../settings/load-settings.js';
import { atLeast, commonOptions, examples, limitHelp, rowLimit } from '../options.js';
import { print, printJson, printLabelled, printRows, tell } from '../print.js';

export function define(command: Command): void {
  const names = feeds.map(({ shape }) => shape.name);
  const withoutFolder = (name: string): string => name.replace(/^lookups\/|\/$/g, '');
  const feedOption = new Option('--feed <NAME>', 'the feed it belongs to').choices(names).makeOptionMandatory();
  const choose = feedOption.parseArg;
  command
    .argument('<FILE>', 'an input file')
    .addOption(feedOption.argParser((name) => choose?.(withoutFolder(name), undefined)))
    .option('--limit <N>', limitHelp, atLeast(0, 'limit'))
    .addHelpText('after', examples('check plays.csv --feed mob', 'check stations.txt --feed stn-geocd --format json'))
    .action(async (path: string, { feed, limit }: { feed: string; limit?: number }) => {
      const { home, format, ...overrides } = commonOptions(command);
      const settings = await loadSettings(resolveHome(home, process.env), overrides, process.env);
      const result = await checkFile(
        path,
        feedNamed(feed),
        settings,
        rowLimit(limit, format) ?? Number.POSITIVE_INFINITY,
      );
      const { layouts, records, problems, fields } = result;
      for (const warning of result.warnings) tell(`Warning: ${warning}`);
      if (format === 'json') return printJson(result);

      const columns = Object.fromEntries(fields.map((name) => [name, 'text' as const]));
      if (format === 'csv') {
        for (const { line, detail } of problems) tell(`${path}:${line}: ${detail}`);
        return printRows(format, columns, records);
      }
      for (const { member, format: syntax, encoding, compression, separator, header, timeFormat } of layouts) {
        printLabelled({
          Member: member,
          Format: syntax,
          Encoding: encoding,
          Compression: compression,
          Separator: separator,
          Header: header,
          'Time format': timeFormat,
        });
        print();
      }
      const [read, valid, rejected, ignored] = [result.read, result.valid, result.rejected, result.ignored].map(
        withSeparators,
      );
      print(
        `${read} read: ${valid} valid, ${rejected} rejected, ${ignored} ignored. Lookups and duplicates are checked only in a batch.`,
      );
      for (const [shown, rows] of [
        [columns, records],
        [{ line: 'number', reasons: 'text', detail: 'text' }, problems],
      ] as const) {
        if (rows.length === 0) continue;
        print();
        await printRows(format, shown, rows);
      }
    });
}
