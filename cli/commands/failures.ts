import type { Command } from 'commander';
import { listFailures } from '../../operations/history.js';
import { saveSpooledAttempts } from '../../workers/attempt-log.js';
import { atLeast, batchNumber, commonOptions, examples, limitHelp, rowLimit } from '../options.js';
import { printRows } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command
    .option('--batch <N>', 'only this batch', batchNumber)
    .option('--limit <N>', limitHelp, atLeast(0, 'limit'))
    .addHelpText('after', examples('failures', 'failures --batch 12 --format json'))
    .action(({ batch, limit }: { batch?: number; limit?: number }) => {
      const options = commonOptions(command);
      return withSession(options, async ({ db, home }) => {
        await saveSpooledAttempts(db, home);
        await printRows(
          options.format,
          { time: 'text', batch: 'number', stage: 'text', attempt: 'number', worker: 'text', error: 'text' },
          await listFailures(db, { batch, limit: rowLimit(limit, options.format) }),
          { whenEmpty: 'No failed attempts.' },
        );
      });
    });
}
