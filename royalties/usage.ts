import { catalogue } from '../feeds/catalogue.js';
import { currentRows } from '../feeds/spans.js';
import { pendingWarnings } from '../ledger/pending.js';
import type { Store } from '../ledger/store.js';
import { earningColumns, qualifyingPlays, withoutExcluded } from '../reports/counted-plays.js';
import type { Columns } from '../reports/report.js';
import { UsageError } from '../settings/usage-error.js';
import { type Sql, sql } from '../storage/sql.js';
import { listCloses, rulesOf, rulesToday } from './closes.js';
import { droppedMonths, type MonthOfPlays, monthOfPlays } from './month-of-plays.js';
import { daysOf, isOver, type Month } from './months.js';
import { payeesOfMonth } from './payees.js';

export const usageColumns = {
  isrc: 'text',
  title: 'text',
  artist_name: 'text',
  album: 'text',
  label: 'text',
  territory: 'text',
  tier: 'text',
  plays: 'count',
  seconds: 'number',
  song_id: 'text',
} as const satisfies Columns;

/** A month's plays to report on, and why they may not be all. */
export async function playedIn(store: Store, month: Month): Promise<{ stored: MonthOfPlays; warnings: string[] }> {
  if ((await droppedMonths(store.tx)).includes(month))
    throw new UsageError(`Plays of ${month} were dropped by retention.factDays, so its usage can't be reported.`);
  const pending = await pendingWarnings(store.tx, daysOf(month));
  return {
    stored: await monthOfPlays(store, month),
    warnings: [...(isOver(month, store.resources.settings.timezone) ? [] : [`${month} is not over.`]), ...pending],
  };
}

/** Adds `label` and `label_id` to plays, and the catalogue's names and ISRC where it has them. */
export function withRecordings({ versions }: Store, plays: Sql): Sql {
  return sql`(
    select
      p.* replace (
        coalesce(song.isrc, p.isrc) as isrc, coalesce(song.title, p.title) as title,
        coalesce(song.artist_name, p.artist_name) as artist_name, coalesce(song.album, p.album) as album),
      coalesce(song.label, song.label_id) as label, song.label_id
    from ${plays} p left join ${currentRows(versions(catalogue))} song using (song_id))`;
}

/** The plays that qualify in the books, or `all`, by recording, territory and tier. With a payee, those that they have a share in. */
export async function usageOf(
  store: Store,
  stored: MonthOfPlays,
  { payee, all }: { payee?: string | undefined; all?: boolean | undefined },
): Promise<Sql> {
  const rules = rulesOf(await listCloses(store.tx), stored.month) ?? rulesToday(store.resources.settings.royalty);
  const columns = sql`${earningColumns}, title, artist_name, album, duration_ms`;
  let plays = all
    ? sql`(select ${columns}, 1 as plays from ${withoutExcluded(store, store.records('plays', stored.parts))})`
    : await qualifyingPlays(store, stored.parts, rules, columns);
  if (payee !== undefined) {
    const { credited, placed } = await payeesOfMonth(store, stored, rules);
    plays = sql`(from ${credited(placed(plays))} where payee_id = ${payee})`;
  }
  const sums = sql`(
    select song_id, isrc, title, artist_name, album, geo_cd, subscribed, sum(plays) as plays, sum(plays * duration_ms) as ms
    from ${plays} group by all)`;
  return sql`
    select
      isrc, title, artist_name, album, label, geo_cd as territory, if(subscribed, 'paid', 'free') as tier,
      sum(plays)::bigint as plays, sum(ms) / 1000 as seconds, song_id
    from ${withRecordings(store, sums)} group by all having sum(plays) > 0
    order by artist_name, title, isrc, song_id, album, territory, tier`;
}
