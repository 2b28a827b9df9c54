import type { Command } from 'commander';
import { appliedMigrations } from '../../storage/postgres/migrate.js';
import { commonOptions, examples } from '../options.js';
import { printRows } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command.addHelpText('after', `\nEvery command does this as it starts.\n${examples('migrate')}`).action(() => {
    const options = commonOptions(command);
    return withSession({ ...options, asIs: true }, async ({ db, migrated }) => {
      const rows = (await appliedMigrations(db)).map((migration) => ({
        migration,
        applied: migrated.includes(migration) ? 'now' : 'earlier',
      }));
      await printRows(options.format, { migration: 'text', applied: 'text' }, rows);
    });
  });
}
