import type { Command } from 'commander';
import { resumeBatch } from '../../operations/run-batch.js';
import { batchCommand } from '../batch-result.js';
import { batchNumber, examples } from '../options.js';

export function define(command: Command): void {
  command
    .argument('<ID>', 'a failed batch', batchNumber)
    .addHelpText('after', examples('retry 12'))
    .action((id: number) =>
      batchCommand(command, (session, onProgress) => resumeBatch(session, id, 'retry', onProgress)),
    );
}
