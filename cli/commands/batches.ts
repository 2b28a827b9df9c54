import type { Command } from 'commander';
import { readableTime } from '../../formats/output/readable.js';
import { type BatchDetails, batchDetails, countColumns, listBatches } from '../../operations/history.js';
import { printBatch } from '../batch-result.js';
import { atLeast, batchNumber, commonOptions, examples, type Format, limitHelp, rowLimit } from '../options.js';
import { print, printLabelled, printRows } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command
    .argument('[ID]', 'one batch', batchNumber)
    .option('--limit <N>', limitHelp, atLeast(0, 'limit'))
    .addHelpText('after', examples('batches', 'batches 12'))
    .action((id: number | undefined, { limit }: { limit?: number }) => {
      const options = commonOptions(command);
      const { format } = options;
      return withSession(options, async ({ db }) => {
        if (id !== undefined)
          return printDetails(format, await db.transaction((tx) => batchDetails(tx, id), { readOnly: true }));
        await printRows(
          format,
          { batch: 'number', kind: 'text', status: 'text', started: 'text', seconds: 'seconds', ...countColumns },
          await listBatches(db, rowLimit(limit, format)),
          { whenEmpty: 'No batches yet. Start one with: spinmill run DIR' },
        );
      });
    });
}

async function printDetails(format: Format, details: BatchDetails): Promise<void> {
  const { files, stages, settings, warnings } = details;
  if (format === 'csv') {
    return printRows(
      format,
      { path: 'text', feed: 'text', status: 'text', ...countColumns, note: 'text', archived: 'text' },
      files,
    );
  }
  await printBatch(format, details);
  if (format === 'json') return;
  print();
  await printRows(format, { stage: 'text', failed_attempts: 'count', seconds: 'seconds' }, stages, {
    figure: 'seconds',
    whenEmpty: 'No stage has started.',
  });
  print();
  printLabelled({
    Started: readableTime(details.started),
    Settings: `${settings.rules} rules, ${settings.timezone}`,
    Workflow: details.workflow_id,
    Cause: details.error,
  });
  for (const warning of warnings) print(`Warning: ${warning}`);
  for (const { path, note } of files.filter(({ status }) => status === 'refused')) print(`Refused ${path}: ${note}`);
}
