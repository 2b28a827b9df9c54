import type { Command } from 'commander';
import { lookupHistory, lookupNamed } from '../../operations/lookup-history.js';
import { commonOptions, examples } from '../options.js';
import { printRows } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command
    .argument('<NAME>', 'the lookup, such as song-artist')
    .argument('<KEY>', 'the id in its first column')
    .addHelpText('after', examples('lookups song-artist S100001', 'lookups user-subscn U100001 --format json'))
    .action((name: string, key: string) => {
      const options = commonOptions(command);
      const lookup = lookupNamed(name);
      return withSession(options, async (session) => {
        const rows = await lookupHistory(session, lookup, key);
        const columns = Object.fromEntries(
          Object.keys(rows[0] ?? { [lookup.key]: key }).map((own) => [own, 'text' as const]),
        );
        await printRows(options.format, columns, rows, {
          whenEmpty: `No file has set ${key} in ${lookup.shape.name}.`,
        });
      });
    });
}
