import { catalogue } from '../../feeds/catalogue.js';
import { entries } from '../../feeds/entries.js';
import { payees } from '../../feeds/payees.js';
import { currentRows } from '../../feeds/spans.js';
import { splits } from '../../feeds/splits.js';
import type { Store } from '../../ledger/store.js';
import { hasRows } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import { minorUnits } from '../amounts.js';
import { dealFitsPool, dealsIn } from '../deals.js';
import type { Draft } from '../draft.js';
import { type Finding, finding, inWords, moneyOfUnits, someOf, type Units } from '../findings.js';
import { isOfPool } from '../lines.js';
import { addMonths, type Month } from '../months.js';
import { type Pool, poolName, poolTable } from '../pools.js';

// Checks of the payees' deals and entries.

export async function missedMinimums({ duck }: Store, { deals }: Draft): Promise<Finding[]> {
  const pools = await duck.rows<Pool & { for_month: Month; other: string | null; some: string[]; count: number }>(sql`
    select for_month, territory, tier, currency, nullif(deal_currency, currency) as other, min(payee_id, 5) as "some", count(*) as count
    from ${deals}
    where if(deal_currency = currency, per_subscriber is not null and subscribers is null, coalesce(per_play, per_subscriber) is not null)
    group by all order by for_month desc, territory, tier, other`);
  return pools.map((pool) => {
    const whose = someOf(pool.some, pool.count);
    const detail = pool.other
      ? `The pool is in ${pool.currency}, so the minimum in ${pool.other} of ${whose} does not apply. If one should, load a deal in ${pool.currency} for this territory and tier.`
      : `The pool has no subscribers, so the minimum per subscriber of ${whose} does not apply. Load it with a column subscribers, of 0 if it has none.`;
    return finding('missed-minimum', `${pool.for_month}, ${poolName(pool)}`, undefined, detail);
  });
}

/** Each `payee_id` that has ever earned, with the `currency`, and those that only a file names. */
function knownPayees({ fetch, versions }: Store, { lines }: Draft): Sql {
  const earlier = fetch(
    sql`select distinct payee_id, currency from royalty_balances where earned <> 0 or adjusted <> 0`,
    {
      payee_id: 'text',
      currency: 'text',
    },
  );
  return sql`(
    select payee_id, currency from ${lines} where ${isOfPool} union from ${earlier}
    union select payee_id, null from ${currentRows(versions(payees))}
    union select unnest(string_split(payee_ids, chr(31))), null from ${currentRows(versions(splits))}
    union select artist_id, null from ${currentRows(versions(catalogue))})`;
}

const unknownPayee = 'No earning, split, song or row of payees names this payee. Check the spelling of the id.';

export async function unusedDeals(store: Store, draft: Draft): Promise<Finding[]> {
  const { duck } = store;
  const { month, deals, workings } = draft;
  const applied = sql`(select payee_id from ${deals} where for_month = ${month})`;
  const pools = poolTable(workings.find(({ for_month }) => for_month === month)?.pools ?? []);
  const idle = await duck.table(sql`
    select payee_id, territory, tier, exists (from ${pools} p where ${dealFitsPool}) as has_pool
    from ${dealsIn(store, month)} d where not has_pool or payee_id not in ${applied}`);
  if (!(await hasRows(duck, idle))) return [];
  const rows = await duck.rows<Pick<Pool, 'territory' | 'tier'> & { payee_id: string; has_pool: boolean }>(sql`
    from ${idle} anti join (from ${knownPayees(store, draft)} semi join ${idle} using (payee_id)) known on known.payee_id = ${idle}.payee_id and has_pool
    order by all`);
  return rows.map((deal) => {
    const poolless = `${month} has no pool for ${poolName(deal)}, and a deal applies to whole pools. Load revenue for just those plays, or widen the deal.`;
    return finding('unused-deal', deal.payee_id, undefined, deal.has_pool ? unknownPayee : poolless);
  });
}

interface DraftedEntry
  extends Units,
    Record<'entry_id' | 'payee_id' | 'kind', string>,
    Record<'sent' | 'paid', number> {
  /** The other entries with this payee, kind, amount and date. */
  twins: string[];
  /** The payee's returns of this amount, less their payouts of it. */
  spare_returns: number;
  booked: number | null;
  /** In which the payee has earned. Null for one whom nothing names. */
  currencies: string[] | null;
}

export async function unusualEntries(store: Store, draft: Draft): Promise<Finding[]> {
  const { duck, fetch, versions } = store;
  const distant = await duck.rows<{ entry_id: string; date: string }>(
    sql`select entry_id, date from ${currentRows(versions(entries))} where date[:7] > ${addMonths(draft.month, 12)} order by entry_id`,
  );
  const waiting = distant.map(({ entry_id, date }) =>
    finding(
      'unusual-entry',
      entry_id,
      undefined,
      `It is dated ${date}, and no close posts it before then. Check the year.`,
    ),
  );
  if (!(await hasRows(duck, draft.entries))) return waiting;
  const payouts = fetch(sql`select payee_id, currency, payable from royalty_balances where payable > 0`, {
    payee_id: 'text',
    currency: 'text',
    amount: 'text',
  });
  const rows = await duck.rows<DraftedEntry>(sql`
    with payouts as (
      select payee_id, currency, list(${minorUnits(sql`amount`)}) as amounts from ${payouts} group by all
    ), alike as (
      select
        entry_id, list(entry_id) over (partition by payee_id, kind, currency, amount, date) as same,
        count(*) over (partition by payee_id, kind, currency, amount) as repeats
      from ${currentRows(versions(entries))} where date[:7] <= ${draft.month})
    select
      entry_id, payee_id, kind, currency, units, sent, booked, currencies, coalesce(list_sum(amounts), 0) as paid,
      coalesce(list_sort([id for id in same if id <> entry_id]), []) as twins,
      coalesce(repeats, 0) - coalesce(len([own for own in amounts if own = sent]), 0) as spare_returns
    from ${draft.entries} left join payouts using (payee_id, currency) left join alike using (entry_id)
    left join (
      select payee_id, coalesce(list(currency order by currency) filter (currency is not null), []) as currencies
      from ${knownPayees(store, draft)} semi join ${draft.entries} using (payee_id) group by payee_id
    ) using (payee_id)
    order by entry_id, units`);
  const posted = rows.flatMap((entry) => {
    const doubt = doubtOf(entry);
    return doubt ? finding('unusual-entry', `${entry.entry_id} for ${entry.payee_id}`, moneyOfUnits(entry), doubt) : [];
  });
  return [...posted, ...waiting];
}

function doubtOf(entry: DraftedEntry): string | undefined {
  const { kind, currency, units, sent, booked, currencies, paid, twins, spare_returns } = entry;
  const money = (own: number): string => inWords(moneyOfUnits({ units: Math.abs(own), currency }));
  if (booked && kind === 'write-off' && sent > 0)
    return `Earlier closes forgave ${money(booked)} of the ${money(sent)} of this write-off. It follows the debt at its first close, and that debt or its amount has been corrected. Check that it should.`;
  if (booked)
    return `Earlier closes posted this entry as ${money(booked)}, and this one corrects that. Check that it should.`;
  if (!currencies) return unknownPayee;
  if (currencies.length > 0 && !currencies.includes(currency))
    return `The payee has earned only in ${currencies.join(', ')}, and currencies are never set against each other. Check the currency.`;
  if (kind === 'returned' && sent > paid)
    return `The books have paid this payee only ${money(paid)} in all. Check the amount, or make it a credit.`;
  if (kind === 'returned' && spare_returns > 0)
    return `No payout of ${money(sent)} to this payee is left to have come back. Check the amount, and that it is entered once.`;
  if (twins.length > 0)
    return `It has the same payee, kind, amount and date as ${twins.join(', ')}. Check that each is meant.`;
  if (kind === 'write-off' && Number(units) < sent)
    return `The debt is smaller than the ${money(sent)} of this write-off. The rest forgives no debt of a later month.`;
  return undefined;
}
