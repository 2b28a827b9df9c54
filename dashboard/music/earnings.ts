import type { Row } from '../../reports/report.js';
import { isOfPool } from '../../royalties/lines.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';

export interface Earnings {
  any_closed: boolean;
  /** Newest first. An adjustment counts for the month that it corrects. */
  months: Row[];
  /** Who got them, over all the months. */
  payees: Row[];
}

/** From the closed books. `whose` is a condition on their lines. */
export async function earningsOf(db: Queryable, whose: Sql, { withPayees = false } = {}): Promise<Earnings> {
  const payees = sql`
    select payee_id, currency, sum(amount)::text as amount,
      (select name from royalty_names where kind = 'payee' and id = payee_id order by month desc limit 1) as name
    from royalty_lines where ${whose} group by payee_id, currency having sum(amount) <> 0 order by currency, sum(amount) desc, payee_id`;
  return {
    payees: withPayees ? await db.rows(payees) : [],
    any_closed: (await db.rows(sql`select from royalty_closes limit 1`)).length > 0,
    months: await db.rows(sql`
      select
        for_month as month, sum(amount)::text as amount, currency,
        (sum(amount) filter (where kind = 'adjustment'))::text as of_which_adjusted
      from reports.royalty_lines where ${whose} and ${isOfPool}
      group by for_month, currency
      order by for_month desc, currency`),
  };
}
