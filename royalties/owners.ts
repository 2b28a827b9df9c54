import { unclaimed } from '../feeds/royalty-fields.js';
import { shareDecimals, shareType } from '../feeds/splits.js';
import { raw, type Sql, sql } from '../storage/sql.js';
import type { MonthRules } from './closes.js';

/** A share, as a whole number of its last decimal. */
export const inTicks = (share: Sql): Sql => sql`replace((${share})::text, '.', '')::hugeint`;
export const ticksInAll = 100n * 10n ** BigInt(shareDecimals);
const tick = raw(`0.${'1'.padStart(shareDecimals, '0')}`);

/**
 * For a table of splits, `split, payee_id, share`, where each split's shares add up to exactly 100. What is missing is
 * unclaimed. Shares that were only rounded, as a spreadsheet's thirds are, are scaled.
 */
export function ownersOf(splits: Sql, rules: MonthRules | undefined): Sql {
  const isRounded = sql`(total > 100 or ${rules?.format !== 2} and total < 100 and total > 99.999999999)`;
  return sql`
    with named as (
      select rowid as split, unnest(string_split(payee_ids, ${'\x1f'})) as payee_id, unnest(string_split(shares, ${'\x1f'}))::${shareType} as share
      from ${splits}
    ), totals as (
      select split, sum(share) as total from named group by split having total <> 100
    ), scaled as (
      select split, payee_id, ${inTicks(sql`share`)} * ${ticksInAll} as exact, ${inTicks(sql`total`)} as all_ticks
      from named join totals using (split) where ${isRounded}
    )
    select split, payee_id, sum(share)::${shareType} as share
    from (
      from named anti join (from totals where ${isRounded}) using (split)
      union all select split, ${unclaimed}, 100 - total from totals where not ${isRounded}
      union all select split, payee_id, ticks::decimal(18, 0) * ${tick} from (
        select *, exact // all_ticks + (
          row_number() over (partition by split order by exact % all_ticks desc, payee_id)
          <= ${ticksInAll} - sum(exact // all_ticks) over (partition by split))::integer as ticks
        from scaled))
    where share > 0 group by split, payee_id`;
}
