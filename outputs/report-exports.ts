import { rankings } from '../reports/index.js';
import type { Ranking } from '../reports/ranking.js';
import { rankingTable } from '../reports/stored/stored-rankings.js';
import { inParallel } from '../storage/in-parallel.js';
import { spreadsheetSafe } from '../storage/postgres/copy.js';
import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';
import type { Output } from './output.js';

export const batchReportKey = ({ name }: Ranking, batch: number | string): string =>
  `reports/batch-${batch}/${name}.csv`;
export const dailyReportKey = ({ name }: Ranking, month: string): string => `reports/daily/${month}/${name}.csv`;

/** Exports the stored reports of some batches and months. */
export async function exportReports(
  exports: Output,
  batches: readonly number[],
  months: readonly string[],
): Promise<void> {
  const files = rankings.flatMap((ranking) => [
    ...batches.map((batch) => ({
      key: batchReportKey(ranking, batch),
      query: sql`select ${exported(ranking)} from ${rankingTable(ranking, 'batch')} where batchid = ${batch} order by rank`,
    })),
    ...months.map((month) => ({
      key: dailyReportKey(ranking, month),
      query: sql`
        select day, ${exported(ranking)} from ${rankingTable(ranking, 'day')}
        where day >= ${`${month}-01`}::date and day < ${`${month}-01`}::date + interval '1 month' order by day, rank`,
    })),
  ]);
  await inParallel(files, exports.store.concurrency, ({ key, query }) => exports.putCsv(key, query));
}

function exported({ columns }: Ranking): Sql {
  return joinSql(
    Object.entries(columns).map(([name, type]) => (type === 'text' ? spreadsheetSafe(name) : identifier(name))),
  );
}
