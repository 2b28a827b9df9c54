import { excludedListeners } from '../feeds/excluded-listeners.js';
import { revenue } from '../feeds/revenue.js';
import { unclaimed } from '../feeds/royalty-fields.js';
import { splits } from '../feeds/splits.js';
import { counted } from '../formats/output/readable.js';
import { liveParts } from '../ledger/parts/list.js';
import { within } from '../reports/calendar.js';
import { qualifies, qualifyingRecords, repeatsIn } from '../reports/counted-plays.js';
import type { ReportContext } from '../reports/report.js';
import type { RoyaltySettings } from '../settings/settings.js';
import { hasRows, one } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { listCloses, rulesOf, rulesToday } from './closes.js';
import { payeesOf } from './payees.js';
import { poolsByMonth } from './pools.js';

interface Calculation {
  own: RoyaltySettings;
  withoutSuspects: boolean;
  lines(payeesFirst: boolean): Promise<Sql>;
}

/** Why the books would share a period's money otherwise than a report does. Nothing if there are no books. */
export async function whyBooksDiffer(
  { store, period, settings }: ReportContext,
  { own, withoutSuspects, lines }: Calculation,
): Promise<string[]> {
  const { tx, duck } = store;
  const targets = [revenue, splits, excludedListeners].map(({ target }) => target);
  if (!(await hasRows(tx, sql`(select from lookup_revisions where target = any (${targets}))`))) return [];
  const count = async (rows: Sql): Promise<number> =>
    (await one<{ n: number }>(duck, sql`select count(*) as n from ${rows}`)).n;
  const all = period.records('plays');
  const found = await one<{ first_ms: number; last_ms: number; from: string | null; to: string }>(
    duck,
    sql`select min(start_ms) as first_ms, max(start_ms) as last_ms, min(day) as "from", max(day) as "to" from ${all}`,
  );
  const { from, to } = found;
  if (from === null) return [];
  const rules = rulesOf(await listCloses(tx), to.slice(0, 7)) ?? rulesToday(settings.royalty);
  const earning = qualifyingRecords(store, all, rules);

  const otherwise = await count(
    sql`${all} where coalesce(${qualifies(rules)}, false) <> coalesce(${qualifies(own)}, false)`,
  );
  const excluded = (await count(sql`${all} where ${qualifies(rules)}`)) - (await count(earning));
  const parts = await liveParts(tx, 'plays', sql`last_day >= ${from}::date and first_day <= ${to}::date`);
  const repeats = await count(await repeatsIn(store, parts, rules, { which: within(sql`day`, { from, to }) }));
  const recordings = await duck.table(sql`select distinct song_id, artist_id, isrc from ${earning}`);
  const payees = await payeesOf(store, recordings, found, rules);
  const uses = sql`(select distinct song_id, artist_id, isrc, place, at_ms from ${payees.placed(earning)})`;
  const { split, held } = await one<Record<'split' | 'held', number>>(
    duck,
    sql`
      select count(distinct song_id) filter (by_split) as split, count(*) filter (not by_split and payee_id = ${unclaimed}) as held
      from ${payees.credited(uses)}`,
  );
  const pools = [...(await poolsByMonth(store))].filter(
    ([month]) => month >= from.slice(0, 7) && month <= to.slice(0, 7),
  );
  const reasons = [
    rules.model !== own.model && `they share ${rules.model}`,
    otherwise > 0 && `their rule, ${rules.qualify}, judges ${counted(otherwise, 'play')} otherwise`,
    excluded > 0 && `they leave out ${counted(excluded, 'play')} of excluded listeners`,
    withoutSuspects && 'they leave out suspicious listeners only once those are excluded',
    repeats > 0 && `they leave out ${counted(repeats, 'repeat')} of a play with the same listener, song and start`,
    split > 0 && `they pay ${counted(split, 'song')} by splits`,
    held > 0 && 'they hold the money of unmatched plays',
    pools.flatMap(([, some]) => some).length > 1 && 'they share each pool among its own plays',
    rules.minYearPlays > 0 && 'they apply royalty.minYearPlays',
    rules.listenerCap !== undefined && rules.model === 'pro-rata' && 'they apply royalty.listenerCap',
  ].filter((reason) => typeof reason === 'string');
  if (reasons.length > 0 || rules.format === 2) return reasons;
  const moved = sql`(
    select 1 from (select payee_id, units from ${await lines(true)} union all select payee_id, -units from ${await lines(false)})
    group by payee_id having sum(units) <> 0)`;
  return (await hasRows(duck, moved)) ? ['they round a pool among its payees before their songs'] : [];
}
