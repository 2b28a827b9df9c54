import type { Command } from 'commander';
import { listTables, runQuery, streamQuery } from '../../operations/query.js';
import { commonOptions, examples } from '../options.js';
import { printPages, printRows } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command
    .argument('[QUERY]', "one SELECT, in DuckDB's dialect; without it, the tables and their columns are listed")
    .addHelpText('after', examples('sql', 'sql "select source, count(*) from plays group by source" --format csv'))
    .action((query: string | undefined) => {
      const options = commonOptions(command);
      return withSession(options, async (session) => {
        if (query === undefined)
          return printRows(options.format, { table: 'text', column: 'text', type: 'text' }, await listTables(session));
        if (options.format !== 'table')
          return streamQuery(session, query, (columns, pages) => printPages(options.format, columns, pages, ''));
        const { columns, rows } = await runQuery(session, query);
        await printRows(options.format, columns, rows);
      });
    });
}
