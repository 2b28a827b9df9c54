import type { Command } from 'commander';
import { runBatch } from '../../operations/run-batch.js';
import { batchCommand } from '../batch-result.js';
import { batchNumber, examples } from '../options.js';

export function define(command: Command): void {
  command
    .argument('<ID>', 'a completed, held or failed batch; its files can then be sent again', batchNumber)
    .option('--lookups', 'withdraw its lookup rows too, and restate the plays that they bore on')
    .addHelpText('after', examples('undo 12', 'undo 12 --lookups'))
    .action((target: number, { lookups }: { lookups?: boolean }) =>
      batchCommand(command, (session, onProgress) => runBatch(session, { kind: 'undo', target, lookups }, onProgress)),
    );
}
