import { unclaimed } from '../../feeds/royalty-fields.js';
import { currentRows } from '../../feeds/spans.js';
import { splits } from '../../feeds/splits.js';
import { shellWord, withSeparators } from '../../formats/output/readable.js';
import type { Store } from '../../ledger/store.js';
import { withoutExcluded } from '../../reports/counted-plays.js';
import { suspiciousSongsIn } from '../../reports/plays/suspicious-songs.js';
import { hasRows } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { minorUnits } from '../amounts.js';
import type { Draft } from '../draft.js';
import { type Finding, finding, inWords, moneyOfUnits, someOf, type Units } from '../findings.js';
import { droppedMonths, monthOfPlays } from '../month-of-plays.js';
import { addMonths, type Month } from '../months.js';

// Checks of where a draft's money goes.

interface Unsplit extends Units {
  for_month: Month;
  cause: keyof typeof causes | 'lead artist';
  payee_id: string;
  /** The largest few. */
  songs: string[];
  all_songs: number;
}

const causes = {
  'unmatched songs': (month: Month): string =>
    `It is held until each has a row in song_data, song-matches or splits. See: spinmill unmatched --month ${month}`,
  'splits under 100': (): string => 'The rest is held until you load their whole splits.',
  'pools with no play': (): string => 'It is held until plays come that fit them, or you correct the revenue.',
};

/** Money that no split gives to anyone: what is held, and in a home with splits what falls to lead artists. */
export async function unsplitMoney(
  { tx, duck, versions, resources }: Store,
  { month, lines }: Draft,
): Promise<Finding[]> {
  const hasSplits = await hasRows(duck, currentRows(versions(splits)));
  const [dropped, { factDays }] = [await droppedMonths(tx), resources.settings.retention];
  const isHeld = sql`payee_id = ${unclaimed}`;
  const sums = await duck.rows<Unsplit>(sql`
    with parts as (
      select for_month, payee_id, song_id, currency, units, round(units * unsplit::double)::bigint as unsplit_units
      from ${lines} where ${isHeld} or ${hasSplits} and unsplit > 0
    ), by_song as (
      select for_month, cause, payee_id, song_id, currency, sum(units) as units from (
        select * replace (unsplit_units as units), if(${isHeld}, 'unmatched songs', 'lead artist') as cause from parts
        union all select * replace (units - unsplit_units as units), 'splits under 100' from parts where ${isHeld}
        union all select *, 'pools with no play' from parts where unsplit_units is null and song_id is null)
      group by all having sum(units) <> 0
    )
    select
      for_month, cause, payee_id, currency, sum(units) as units, count(song_id) as all_songs,
      coalesce(arg_min(song_id, (-units, song_id), 5) filter (song_id is not null), []) as songs
    from by_song group by for_month, cause, payee_id, currency having sum(units) > 0
    order by cause = 'lead artist', for_month desc, currency, sum(units) desc, cause, payee_id`);
  return sums.map((sum) => {
    const { for_month, cause, payee_id, songs, all_songs } = sum;
    const when = for_month === month ? '' : ` in ${for_month}`;
    const which = all_songs === 0 ? '' : `From ${someOf(songs, all_songs)}. `;
    if (cause !== 'lead artist') {
      const limit = factDays
        ? `A claim can be paid only until retention.factDays drops the month, ${factDays} days after its end. `
        : '';
      const advice = dropped.includes(for_month)
        ? "Retention has dropped this month's plays, so no claim can reach it. Put its revenue in the pools that it was closed with."
        : limit + causes[cause](for_month);
      return finding('unclaimed', cause + when, moneyOfUnits(sum), which + advice);
    }
    const detail = `${which}No split holds for these plays, so their lead artist is paid. If that is wrong, load a split for the song, its label or the artist.`;
    return finding('no-split', payee_id + when, moneyOfUnits(sum), detail);
  });
}

/** A payee's amount is unusual if it is this many times that of the month before, or that of this. So must their share be. */
const unusualFactor = 3;
/** An adjustment is large from this part of what its payee earns in a month. */
const largeAdjustment = 0.2;
/** Either matters only from this part of all the month's money in its currency. */
const material = 0.01;

export async function unusualPayees({ duck, fetch }: Store, { month, lines }: Draft): Promise<Finding[]> {
  const before = addMonths(month, -1);
  const earlier = fetch(sql`select payee_id, currency, earned from royalty_balances where month = ${before}`, {
    payee_id: 'text',
    currency: 'text',
    earned: 'text',
  });
  if (!(await hasRows(duck, earlier))) return [];
  const payees = await duck.rows<Units & { payee_id: string; is_adjustment: boolean; was: number | string }>(sql`
    with sums as (
      select payee_id, currency, sum(if(kind = 'earning', units, 0)) as earned, sum(if(is_adjustment, units, 0)) as adjusted,
        sum(if(kind = 'before', units, 0)) as was
      from (
        select payee_id, currency, kind, for_month < month and entry_id is null as is_adjustment, units from ${lines}
        union all select payee_id, currency, 'before', false, ${minorUnits(sql`earned`)} from ${earlier})
      group by all
    ), compared as (
      select *, sum(earned) over own as all_earned, sum(was) over own as all_was, ${material} * greatest(all_earned, all_was) as least_units,
        earned::double * all_was as share_now, was::double * all_earned as share_then
      from sums window own as (partition by currency) qualify payee_id <> ${unclaimed}
    )
    from (
      select payee_id, currency, earned as units, was, false as is_adjustment from compared
      where abs(earned - was) >= least_units and greatest(earned, was) >= ${unusualFactor} * least(earned, was)
        and greatest(share_now, share_then) >= ${unusualFactor} * least(share_now, share_then) and share_now <> share_then
      union all
      select payee_id, currency, adjusted, was, true from compared
      where adjusted <> 0 and abs(adjusted) >= greatest(least_units, ${largeAdjustment} * greatest(earned, was)))
    order by currency, abs(if(is_adjustment, units, units - was)) desc, payee_id, is_adjustment`);
  return payees.map(({ payee_id, is_adjustment, was, ...sum }) => {
    const what = is_adjustment
      ? 'This is a large adjustment to earlier months.'
      : `This payee earned ${inWords(moneyOfUnits({ ...sum, units: was }))} in ${before}.`;
    const look = `Check their splits and plays with: spinmill royalties preview --month ${month} --payee ${shellWord(payee_id)}`;
    return finding('unusual-payee', payee_id, moneyOfUnits(sum), `${what} ${look}`);
  });
}

export async function suspiciousMoney(store: Store, { month, lines, settings }: Draft): Promise<Finding[]> {
  const plays = withoutExcluded(store, store.records('plays', (await monthOfPlays(store, month)).parts));
  const songs = await store.duck.rows<Units & { song_id: string; suspect_listeners: number; reason: string }>(sql`
    select song_id, suspect_listeners, reason, currency, sum(units) as units
    from ${suspiciousSongsIn(store, plays, settings)} join ${lines} using (song_id) where kind = 'earning'
    group by all having sum(units) > 0 order by currency, sum(units) desc, song_id`);
  return songs.map(({ song_id, suspect_listeners, reason, ...sum }) =>
    finding(
      'suspicious',
      song_id,
      moneyOfUnits(sum),
      `It has streams of ${withSeparators(suspect_listeners)} ${reason}. To exclude them, load what this prints as excluded-listeners: spinmill report suspicious-songs --month ${month} --listeners --format csv`,
    ),
  );
}
