import type { Command } from 'commander';
import { checkRoleName, grantReading } from '../../operations/grant.js';
import { commonOptions, examples } from '../options.js';
import { print, printRecord, tell } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command
    .argument('<ROLE>', 'a new role, or one that this made, which gets a new password')
    .addHelpText('after', examples('grant metabase'))
    .action((role: string) => {
      const options = commonOptions(command);
      checkRoleName(role);
      return withSession(options, async (session) => {
        const url = await grantReading(session, role);
        if (options.format === 'table') print(url);
        else await printRecord(options.format, { role, url }, {});
        tell('It can read the schemas reports, star and custom. Its password is shown only this once.');
        if (!session.env.DATABASE_URL) tell('The embedded Postgres answers on this machine, while spinmill up runs.');
      });
    });
}
