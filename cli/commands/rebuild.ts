import { Argument, type Command } from 'commander';
import { type Derived, derived } from '../../ledger/batch.js';
import { runBatch } from '../../operations/run-batch.js';
import { batchCommand } from '../batch-result.js';
import { examples } from '../options.js';

export function define(command: Command): void {
  command
    .addArgument(new Argument('[WHAT...]', 'what to make again (default: all)').choices(derived))
    .addHelpText('after', examples('rebuild', 'rebuild lake'))
    .action((outputs: Derived[]) =>
      batchCommand(command, (session, onProgress) =>
        runBatch(session, { kind: 'rebuild', outputs: outputs.length > 0 ? outputs : [...derived] }, onProgress),
      ),
    );
}
