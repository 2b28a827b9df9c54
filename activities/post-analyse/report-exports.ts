import { currentAttempt } from '../../ledger/attempt.js';
import type { BatchRef } from '../../ledger/batch.js';
import { once } from '../../ledger/step.js';
import { touchedBy } from '../../ledger/touched.js';
import { rankings } from '../../reports/index.js';
import type { Ranking } from '../../reports/ranking.js';
import { rankingTable } from '../../reports/stored/stored-rankings.js';
import { spreadsheetSafe } from '../../storage/postgres/copy.js';
import { identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import type { Services } from '../services.js';

import { withOutput } from './output.js';

/** Exports the stored reports of every batch and day that this one touched. */
export function writeReports({ db }: Services, { batch: id }: BatchRef): Promise<void> {
  return once(db, { batch: id, name: 'write reports', attempt: currentAttempt() }, async (tx, batch) => {
    const { days, owners } = await touchedBy(tx, id, 'plays');
    await withOutput(tx, batch, 'exports', async (exports) => {
      for (const ranking of rankings) {
        for (const owner of owners) {
          await exports.putCsv(
            `reports/batch-${owner}/${ranking.name}.csv`,
            sql`select ${exported(ranking)} from ${rankingTable(ranking, 'batch')} where batchid = ${owner} order by rank`,
          );
        }
        for (const month of new Set(days.map((day) => day.slice(0, 7)))) {
          const first = sql`${`${month}-01`}::date`;
          await exports.putCsv(
            `reports/daily/${month}/${ranking.name}.csv`,
            sql`
              select day, ${exported(ranking)} from ${rankingTable(ranking, 'day')}
              where day >= ${first} and day < ${first} + interval '1 month' order by day, rank`,
          );
        }
      }
    });
  });
}

function exported({ columns }: Ranking): Sql {
  return joinSql(
    Object.entries(columns).map(([name, type]) => (type === 'text' ? spreadsheetSafe(name) : identifier(name))),
  );
}
