import { excludedListeners } from '../feeds/excluded-listeners.js';
import { currentRows } from '../feeds/spans.js';
import { liveParts, overlap, type Part, type TimeSpan } from '../ledger/parts/list.js';
import type { Store } from '../ledger/store.js';
import { qualifies } from '../reports/plays/qualifying.js';
import type { RoyaltySettings } from '../settings/settings.js';
import { type Sql, sql } from '../storage/sql.js';
import { daysOf, type Month } from './months.js';

/** A month's stored plays, and the times between which they start. */
export interface MonthOfPlays extends TimeSpan {
  month: Month;
  parts: Part[];
}

export async function monthOfPlays({ tx }: Store, month: Month): Promise<MonthOfPlays> {
  const { from, to } = daysOf(month);
  const parts = await liveParts(tx, 'plays', sql`last_day between ${from}::date and ${to}::date`);
  const times = parts.length === 0 ? [0] : parts.flatMap(({ first_ms, last_ms }) => [first_ms, last_ms]);
  return { month, parts, first_ms: Math.min(...times), last_ms: Math.max(...times) };
}

export function exclusionsOf({ versions }: Store, month: Month): Sql {
  return sql`(from ${currentRows(versions(excludedListeners))} where month is null or month = ${month})`;
}

/** Every column of the plays that qualify, repeats included. */
export function qualifyingRecords(store: Store, { month, parts }: MonthOfPlays, settings: RoyaltySettings): Sql {
  return sql`(
    from ${store.records('plays', parts)} anti join ${exclusionsOf(store, month)} using (user_id) where ${qualifies(settings)})`;
}

// A play that matches no song is told from another by its names.
const song = sql`coalesce(song_id, match_key)`;
const columns = sql`user_id, song_id, artist_id, geo_cd, subscribed, start_ms`;

/**
 * One listener's plays of a song with the same start are one play. Which of them stands for it must not depend on the
 * listener's id, or on the play's, which is made from that.
 */
export const repeatWindow = sql`partition by user_id, ${song}, start_ms order by subscribed desc, geo_cd, artist_id`;

/**
 * The qualifying plays, for sums of their column `plays`. That is 1, and a repeat comes once more with -1, so that no
 * later query has to hold a whole month to tell them apart.
 */
export async function qualifyingPlays(store: Store, plays: MonthOfPlays, settings: RoyaltySettings): Promise<Sql> {
  const { duck } = store;
  const repeatsAmong = (some: Sql): Sql => sql`
    with own as materialized (select ${columns}, match_key, hash(user_id, ${song}, start_ms) as likeness from ${some})
    select ${columns} from own semi join (select likeness from own group by likeness having count(*) > 1) using (likeness)
    qualify row_number() over (${repeatWindow}) > 1`;
  const repeats = await duck.table(sql`select ${columns} from ${store.records('plays', [])}`);
  for (const span of stretchesOf(plays)) {
    const near = qualifyingRecords(
      store,
      { ...plays, parts: plays.parts.filter((part) => overlap(part, span)) },
      settings,
    );
    await duck.run(sql`
      insert into ${repeats} ${repeatsAmong(sql`${near} where start_ms between ${span.first_ms} and ${span.last_ms}`)}`);
  }
  return sql`(
    select ${columns}, 1 as plays from ${qualifyingRecords(store, plays, settings)} union all select *, -1 from ${repeats})`;
}

const playsInAStretch = 400_000;

/** Cuts the month where parts begin, into times whose plays can be compared in little memory. */
function stretchesOf({ parts, last_ms }: MonthOfPlays): TimeSpan[] {
  const starts: number[] = [];
  let plays = Number.POSITIVE_INFINITY;
  for (const part of parts.toSorted((a, b) => a.first_ms - b.first_ms)) {
    if (plays >= playsInAStretch && part.first_ms !== starts.at(-1)) {
      starts.push(part.first_ms);
      plays = 0;
    }
    plays += part.counted;
  }
  return starts.map((first_ms, index) => ({ first_ms, last_ms: (starts[index + 1] ?? last_ms + 1) - 1 }));
}
