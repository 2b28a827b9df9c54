import type { Command } from 'commander';
import { counted, withSeparators } from '../../formats/output/readable.js';
import { backUp } from '../../operations/backup/backup.js';
import { commonOptions, examples } from '../options.js';
import { printRecord, tell } from '../print.js';
import { withStageProgress } from '../progress.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command
    .argument('<DIR>', 'a new or empty folder, which becomes a home')
    .addHelpText('after', examples('backup /mnt/backups/monday', 'doctor --home /mnt/backups/monday'))
    .action((dir: string) => {
      const options = commonOptions(command);
      return withSession(options, async (session) => {
        const backup = await withStageProgress('Backup', (onStage) =>
          backUp(session, dir, (stage) => onStage(stage, undefined)),
        );
        for (const warning of backup.warnings) tell(`Warning: ${warning}`);
        await printRecord(options.format, backup, {
          Backup: backup.home,
          Files: `${counted(backup.files, 'file')} of ${withSeparators(backup.bytes)} bytes, and the database`,
          'Last batch': String(backup.last_batch ?? 'none'),
        });
      });
    });
}
