import type { Command } from 'commander';
import { counted } from '../../formats/output/readable.js';
import { portalAddress } from '../../portal/address.js';
import { linkColumns, listedLinkColumns, listLinks, makeLinks, revokeLinks } from '../../portal/links.js';
import { wholeNumber } from '../../reports/options.js';
import { UsageError } from '../../settings/usage-error.js';
import { commonOptions, examples, idOf, idsOf } from '../options.js';
import { printRecord, printRows, tell } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command.addHelpText(
    'after',
    examples('portal link L1', 'portal link --all --format csv > links.csv', 'portal revoke L1'),
  );
  command
    .command('link')
    .description('make links for payees, each shown only this once')
    .argument('[PAYEE...]', 'their ids', idsOf('payee'))
    .option('--all', 'for every payee')
    .option('--days <N>', 'how long they work', (text) => wholeNumber('days', text, 1, 3650), 90)
    .action((payees: string[] = [], { all = false, days }: { all?: boolean; days: number }) => {
      if (all === payees.length > 0) throw new UsageError('Give either the ids of payees, or --all.');
      const options = commonOptions(command);
      return withSession(options, async (session) => {
        const links = await makeLinks(session.db, all ? 'all' : payees, {
          address: await portalAddress(session),
          days,
        });
        await printRows(options.format, linkColumns, links, { whenEmpty: 'There is no payee yet.' });
        if (links.length > 0) tell("Whoever has a link sees that payee's figures. It can't be shown again.");
      });
    });
  command
    .command('links')
    .description('list the links, with their last use')
    .action(() => {
      const options = commonOptions(command);
      return withSession(options, async ({ db }) =>
        printRows(options.format, listedLinkColumns, await listLinks(db), { whenEmpty: 'No links.' }),
      );
    });
  command
    .command('revoke')
    .description("end a payee's links and sessions at once")
    .argument('<PAYEE>', 'their id', idOf('payee'))
    .action((payee: string) => {
      const options = commonOptions(command);
      return withSession({ ...options, asIs: true }, async ({ db }) => {
        const revoked = await revokeLinks(db, payee);
        await printRecord(
          options.format,
          { payee_id: payee, revoked },
          { Revoked: `${counted(revoked, 'link')} of ${payee}` },
        );
      });
    });
}
