import { hash } from 'node:crypto';
import { column, json, type Queryable } from '../storage/postgres/database.js';
import { columnList, type Sql, sql } from '../storage/sql.js';
import { balanceNames, basicBalanceColumns } from './balances.js';
import type { Close } from './closes.js';
import { appliedDealNames } from './deals.js';
import { nameColumns } from './names.js';

/** Stands for all that a close wrote and, through the seal before it, for all the books until then. */
export async function sealOf(db: Queryable, close: Omit<Close, 'seal'>, before = ''): Promise<string> {
  const { month, settings, format, batches, warnings, lines, digest, closed_at } = close;
  const rowsOf = (table: Sql, columns: Sql): Sql => sql`(
    select md5(coalesce(string_agg(line, '' order by line), ''))
    from (select row(${columns})::text collate "C" as line from ${table} where month = ${month}) written)`;
  const since2 = sql`
    ${format}::text || ${rowsOf(sql`royalty_names`, columnList(nameColumns))}
    || ${rowsOf(sql`royalty_deals`, columnList(['for_month', ...appliedDealNames]))}`;
  const [stored] = await column<string>(
    db,
    sql`
      select concat_ws(
        ' ', ${json(settings)}::text, ${rowsOf(sql`royalty_balances`, columnList(format > 2 ? balanceNames : Object.keys(basicBalanceColumns)))},
        ${rowsOf(sql`royalty_pools`, sql`for_month, territory, tier, currency, amount, plays`)},
        ${rowsOf(sql`royalty_workings`, sql`for_month, basis, causes`)},
        ${format > 2 ? since2 : sql`null`})`,
  );
  return hash('sha256', JSON.stringify([before, month, batches, warnings, lines, digest, closed_at, stored]));
}
