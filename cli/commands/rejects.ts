import { Argument, type Command, Option } from 'commander';
import type { RejectFilter } from '../../ledger/reject-filter.js';
import { countRejects, listRejects } from '../../operations/rejects.js';
import { runBatch } from '../../operations/run-batch.js';
import type { Database } from '../../storage/postgres/database.js';
import { batchCommand } from '../batch-result.js';
import { atLeast, batchNumber, commonOptions, examples, type Format, limitHelp, rowLimit } from '../options.js';
import { print, printRows } from '../print.js';
import { withSession } from '../with-session.js';

interface Options extends RejectFilter {
  by?: 'reason' | 'file' | 'batch';
  limit?: number;
}

export function define(command: Command): void {
  command
    .addArgument(new Argument('[replay]', 'make a new batch of the rejects that now pass').choices(['replay']))
    .option('--batch <N>', 'only this batch', batchNumber)
    .option('--reason <CODE>', 'only this reason')
    .option('--file <PATH>', 'only this file')
    .addOption(new Option('--by <GROUP>', 'print counts, not records').choices(['reason', 'file', 'batch']))
    .option('--limit <N>', limitHelp, atLeast(0, 'limit'))
    .addHelpText('after', examples('rejects --batch 12', 'rejects --by file', 'rejects replay --reason unknown_song'))
    .action((replay: string | undefined, { by, limit, ...filter }: Options) => {
      if (replay)
        return batchCommand(command, (session, onProgress) =>
          runBatch(session, { kind: 'replay', filter }, onProgress),
        );
      const options = commonOptions(command);
      const { format } = options;
      return withSession(options, async ({ db }) => {
        if (by) return void (await printCounts(db, format, filter, by));
        if (format === 'table') {
          if ((await printCounts(db, format, filter, 'reason')) === 0) return;
          print();
        }
        const place = {
          batch: 'count',
          file: 'text',
          line: 'number',
          reasons: 'text',
          detail: 'text',
          raw: 'text',
        } as const;
        await printRows(format, place, await listRejects(db, filter, rowLimit(limit, format)));
      });
    });
}

async function printCounts(
  db: Database,
  format: Format,
  filter: RejectFilter,
  by: NonNullable<Options['by']>,
): Promise<number> {
  const rows = (await countRejects(db, filter, by)).map(({ key, records }) => ({ [by]: key, records }));
  await printRows(format, { [by]: 'text', records: 'count' }, rows, { figure: 'records', whenEmpty: 'No rejects.' });
  return rows.length;
}
