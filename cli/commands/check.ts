import { resolve } from 'node:path';
import type { Command } from 'commander';
import { feeds } from '../../feeds/index.js';
import { feedNamed, feedsOf } from '../../feeds/sources.js';
import { withSeparators } from '../../formats/output/readable.js';
import { zoneOffsets } from '../../formats/times/zones.js';
import { checkFile } from '../../operations/check-file.js';
import { readSettings } from '../../operations/read-settings.js';
import { resolveHome } from '../../settings/load-settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { atLeast, commonOptions, examples, limitHelp, rowLimit } from '../options.js';
import { print, printJson, printLabelled, printRows, tell } from '../print.js';

export function define(command: Command): void {
  command
    .argument('<FILE>', 'an input file')
    .requiredOption('--feed <NAME>', `a declared source, or one of ${feeds.map(({ shape }) => shape.name).join(', ')}`)
    .option('--limit <N>', limitHelp, atLeast(0, 'limit'))
    .addHelpText('after', examples('check plays.csv --feed mob', 'check stations.txt --feed stn-geocd --format json'))
    .action(async (path: string, { feed, limit }: { feed: string; limit?: number }) => {
      const { home, format, ...overrides } = commonOptions(command);
      const settings = await readSettings(resolveHome(home, process.env), overrides, process.env);
      const name = feed.replace(/^lookups\/|\/$/g, '');
      const names = feedsOf(settings).map(({ shape }) => shape.name);
      if (!names.includes(name))
        throw new UsageError(
          `option '--feed <NAME>' argument '${feed}' is invalid. Allowed choices are ${names.join(', ')}.`,
        );
      const result = await checkFile(
        path,
        feedNamed(name, settings, { path: pathInInbox(path, name) }),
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
      print(`Needed: ${result.needed.map((names) => names.join(' or ')).join('; ')}.`);
      const dated = records.map((record) => ({
        ...record,
        ...Object.fromEntries(result.times.map((field) => [field, zonedTime(record[field], settings.timezone)])),
      }));
      // A source declares few of a play's many fields.
      const isShown = ([field]: [string, unknown]): boolean =>
        feeds.some(({ shape }) => shape.name === name) || records.some((record) => record[field] !== null);
      for (const [shown, rows] of [
        [Object.fromEntries(Object.entries(columns).filter(isShown)), dated],
        [{ line: 'number', reasons: 'text', detail: 'text' }, problems],
      ] as const) {
        if (rows.length === 0) continue;
        print();
        await printRows(format, shown, rows);
      }
    });
}

function zonedTime(seconds: unknown, timeZone: string): string | null {
  if (typeof seconds !== 'number') return null;
  const ms = Math.round(seconds * 1000);
  return `${new Date(ms + zoneOffsets(timeZone)(ms)).toISOString().slice(0, 19).replace('T', ' ')} ${timeZone}`;
}

/** For fields that come from folders: the path from the source's folder on, or else from the file's own. */
function pathInInbox(path: string, source: string): string {
  const steps = resolve(path).split('/');
  const at = steps.lastIndexOf(source, -2);
  return [source, ...steps.slice(at < 0 ? -2 : at + 1)].join('/');
}
