import type { Command } from 'commander';
import { checkedDir, runFiles } from '../../operations/run-batch.js';
import { batchCommand } from '../batch-result.js';
import { examples } from '../options.js';

export function define(command: Command): void {
  command
    .argument('[DIR]', 'a folder laid out like an inbox; it is left untouched', checkedDir)
    .addHelpText('after', examples('run', 'run ./drop --rules hive', 'run ./drop --timezone Asia/Tokyo --format json'))
    .action((dir?: string) => batchCommand(command, (session, onProgress) => runFiles(session, dir, onProgress)));
}
