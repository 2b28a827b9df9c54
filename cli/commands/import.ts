import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { type ImportOptions, importFiles, type LeftOut } from '../../operations/sources/import.js';
import { UsageError } from '../../settings/usage-error.js';
import { batchCommand } from '../batch-result.js';
import { examples } from '../options.js';
import { tell } from '../print.js';

export function define(command: Command): void {
  command
    .argument('<PATH...>', "files, folders or a service's download, as they are; they are left untouched")
    .option('--source <NAME>', 'the source that they are of (default: told from the content of each)')
    .option('--user <ID>', 'the listener (default: the one that a record names, or else "me")')
    .addHelpText(
      'after',
      examples('import my_spotify_data.zip', 'import scrobbles.csv --user ann', 'import ./logs --source player'),
    )
    .action(async (paths: string[], options: ImportOptions) => {
      const missing = paths.find((path) => !existsSync(path));
      if (missing !== undefined) throw new UsageError(`${missing} is neither a file nor a folder.`);
      let leftOut: LeftOut[] = [];
      let isEmpty = false;
      await batchCommand(command, async (session, onProgress) => {
        const result = await importFiles(session, paths, options, onProgress);
        [leftOut, isEmpty] = [result.left_out, result.batch === null];
        return result;
      });
      for (const { path, reason } of leftOut) tell(`Left out ${path}: ${reason}`);
      if (isEmpty)
        throw new Error('No listening log was found. To describe one of another kind: spinmill sources suggest FILE');
    });
}
