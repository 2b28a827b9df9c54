import { always } from '../feeds/spans.js';
import { droppedDays } from '../ledger/dropped.js';
import type { Store } from '../ledger/store.js';
import { type Days, unitAround, unitsOf, within } from '../reports/calendar.js';
import { streamsIn } from '../reports/insights/plays.js';
import { unitName, unitNumber } from '../reports/insights/units.js';
import { contextOf } from '../reports/run-report.js';
import { closeOf } from '../royalties/closes.js';
import type { Month } from '../royalties/months.js';
import { payeesOf } from '../royalties/payees.js';
import { hasRows, one } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { closedMonths, type SongEarnings, songsOf } from './account.js';

const monthsShown = 12;

export interface SongView extends Days {
  song_id: string;
  title: string | null;
  earnings: SongEarnings[];
  /** The closed ones, newest first, and the one that was asked for. */
  months: Month[];
  month: Month | null;
  is_partly_dropped: boolean;
  streams: number;
  /** Null if they are fewer than `min_listeners`. Nothing is broken down then. */
  listeners: number | null;
  min_listeners: number;
  /** Those with enough listeners. */
  countries: { country: string; streams: number; listeners: number }[];
  trend: { period: string; streams: number }[];
}

/** A song's streams in a closed month, or in the last twelve, as far as the payee has a share in them. */
export async function songView(
  store: Store,
  payee: string,
  song: string,
  month?: string,
): Promise<SongView | undefined> {
  const { tx, duck, resources } = store;
  const [earnings, months] = [await songsOf(tx, payee, song), await closedMonths(tx)];
  if (earnings.length === 0 || (month !== undefined && !months.includes(month))) return undefined;
  const shown = month ? [month] : months.slice(0, monthsShown);
  const days = { from: `${shown.at(-1)}-01`, to: unitAround(`${shown[0]}-01`, 'month').to };

  const context = await contextOf(store, { ...days, song, 'without-excluded': 'true' });
  const streams = await duck.table(
    sql`select song_id, artist_id, isrc, geo_cd, start_ms, report_day, user_id from ${streamsIn(context.period, context)}`,
  );
  const { settings, format } = await closeOf(tx, shown[0]);
  const recordings = await duck.table(sql`select distinct song_id, artist_id, isrc from ${streams}`);
  const allTime = { first_ms: always.from, last_ms: always.until };
  const { credited, placed } = await payeesOf(store, recordings, allTime, { ...settings, format }, { areFew: true });
  const own = await duck.table(
    sql`select geo_cd, report_day, user_id from ${credited(placed(streams))} where payee_id = ${payee}`,
  );

  const counts = sql`count(*) as streams, count(distinct user_id) as listeners`;
  const totals = await one<{ streams: number; listeners: number }>(duck, sql`select ${counts} from ${own}`);
  const { minListeners } = resources.settings.portal;
  const view = {
    ...{ song_id: song, title: earnings[0]?.title ?? null, earnings, months, month: month ?? null, ...days },
    is_partly_dropped: await hasRows(tx, sql`(${droppedDays('plays')} and ${within(sql`day`, days)})`),
    ...{ streams: totals.streams, min_listeners: minListeners },
  };
  if (totals.listeners < minListeners) return { ...view, listeners: null, countries: [], trend: [] };
  const per = shown.length > 1 ? 'month' : 'day';
  const steps = await duck.rows<SongView['trend'][number]>(
    sql`select ${unitName(unitNumber(sql`report_day`, per), per)} as period, count(*) as streams from ${own} group by all`,
  );
  return {
    ...{ ...view, listeners: totals.listeners },
    countries: await duck.rows(sql`
      select geo_cd as country, ${counts} from ${own} where geo_cd is not null
      group by geo_cd having listeners >= ${minListeners} order by streams desc, country`),
    trend: unitsOf(days, per).map((period) => steps.find((step) => step.period === period) ?? { period, streams: 0 }),
  };
}
