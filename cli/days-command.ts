import type { Command } from 'commander';
import { runBatch } from '../operations/run-batch.js';
import { readDayRange } from '../reports/period.js';
import { batchCommand } from './batch-result.js';
import { examples } from './options.js';

/** Defines a correction that is about a range of days. */
export function daysCommand(command: Command, kind: 'reprocess' | 'restate'): void {
  command
    .requiredOption('--from <YYYY-MM-DD>', 'the first day')
    .requiredOption('--to <YYYY-MM-DD>', 'the last day')
    .addHelpText('after', examples(`${kind} --from 2024-05-01 --to 2024-05-31`))
    .action(({ from, to }: { from: string; to: string }) => {
      readDayRange({ from, to });
      return batchCommand(command, (session, onProgress) => runBatch(session, { kind, from, to }, onProgress));
    });
}
