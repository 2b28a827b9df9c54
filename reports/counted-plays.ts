import { excludedListeners } from '../feeds/excluded-listeners.js';
import { currentRows } from '../feeds/spans.js';
import { overlap, type Part, type TimeSpan } from '../ledger/parts/list.js';
import type { Store } from '../ledger/store.js';
import type { RoyaltySettings } from '../settings/settings.js';
import { later } from '../storage/duckdb/statement.js';
import { hasRows } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';

// Which plays count: as streams in the reports, and for a share of a pool.

export const likedOrCompleted = sql`(liked or song_end_type = 0)`;

/** Such a play can't qualify by how it ended. */
export const withoutEnding = sql`(song_end_type is null and liked is not true)`;

const notSkipped = sql`song_end_type is distinct from 1`;

/** The play was long enough to earn, or is of unknown length and was not skipped. */
export function isStream({ minSeconds }: RoyaltySettings): Sql {
  return sql`coalesce(duration_ms >= ${Math.round(minSeconds * 1000)}, ${notSkipped})`;
}

/** Whether a play earns a share of a pool. In a month of `format` 2, skips of unknown length do. */
export function qualifies({ qualify, minSeconds, maxSeconds, format }: RoyaltySettings & { format?: number }): Sql {
  const longEnough = sql`duration_ms between ${Math.round(minSeconds * 1000)} and ${Math.round(maxSeconds * 1000)}`;
  const ifUnknown = format === 2 ? sql`true` : notSkipped;
  return qualify === 'long-enough'
    ? sql`coalesce(${longEnough}, ${ifUnknown})`
    : sql`(${likedOrCompleted} and ${longEnough})`;
}

export function exclusions({ versions }: Store): Sql {
  return currentRows(versions(excludedListeners));
}

/** The plays, less those of listeners who are excluded in their month. */
export function withoutExcluded(store: Store, plays: Sql): Sql {
  return later(async () => {
    if ((await store.duck.rows(sql`select 1 from ${exclusions(store)} limit 1`)).length === 0) return plays;
    return sql`(
      from ${plays} p anti join ${exclusions(store)} excluded
      on excluded.user_id = p.user_id and (excluded.month is null or excluded.month = strftime(p.day, '%Y-%m')))`;
  });
}

/** Every column of the plays that qualify in the books, repeats included. */
export function qualifyingRecords(store: Store, plays: Sql, settings: RoyaltySettings): Sql {
  return sql`(from ${withoutExcluded(store, plays)} where ${qualifies(settings)})`;
}

// A play that matches no song is told from another by its names.
const song = sql`coalesce(song_id, match_key)`;
const likeness = sql`hash(user_id, ${song}, start_ms)`;

/**
 * One listener's plays of a song with the same start are one play. Which of them stands for it must not depend on the
 * listener's id, or on the play's, which is made from that.
 */
export const repeatWindow = sql`partition by user_id, ${song}, start_ms order by subscribed desc, geo_cd, artist_id, isrc, duration_ms desc`;

/** What a share of a pool depends on. */
export const earningColumns = sql`user_id, song_id, artist_id, isrc, geo_cd, subscribed, start_ms`;

/** A table of the qualifying plays of some parts that repeat another. `which` narrows the plays. */
export async function repeatsIn(
  store: Store,
  parts: readonly Part[],
  settings: RoyaltySettings,
  { which = sql`true`, columns = earningColumns } = {},
): Promise<Sql> {
  const { duck } = store;
  const repeats = await duck.table(sql`select ${columns} from ${store.records('plays', [])}`);
  for (const span of stretchesOf(parts)) {
    const near = store.records(
      'plays',
      parts.filter((part) => overlap(part, span)),
    );
    const inSpan = sql`start_ms between ${span.first_ms} and ${span.last_ms}`;
    // Repeats are rare, and finding that there are none takes few columns.
    const alike = await duck.table(sql`
      select ${likeness} as likeness from ${near} where ${inSpan} group by likeness having count(*) > 1`);
    if (!(await hasRows(duck, alike))) continue;
    await duck.run(sql`
      insert into ${repeats}
      select ${columns} from ${qualifyingRecords(store, near, settings)}
      where ${inSpan} and ${which} and ${likeness} in (select likeness from ${alike})
      qualify row_number() over (${repeatWindow}) > 1`);
  }
  return repeats;
}

/**
 * The plays that earn in the books, for sums of their column `plays`. That is 1, and a repeat comes once more with -1, so
 * that no later query has to hold a whole month to tell them apart.
 */
export async function qualifyingPlays(
  store: Store,
  parts: readonly Part[],
  settings: RoyaltySettings,
  columns = earningColumns,
): Promise<Sql> {
  return sql`(
    select ${columns}, 1 as plays from ${qualifyingRecords(store, store.records('plays', parts), settings)}
    union all select *, -1 from ${await repeatsIn(store, parts, settings, { columns })})`;
}

const playsInAStretch = 400_000;

/** Cuts the time where parts begin, into stretches whose plays can be compared in little memory. */
function stretchesOf(parts: readonly Part[]): TimeSpan[] {
  const starts: number[] = [];
  let plays = Number.POSITIVE_INFINITY;
  for (const part of parts.toSorted((a, b) => a.first_ms - b.first_ms)) {
    if (plays >= playsInAStretch && part.first_ms !== starts.at(-1)) {
      starts.push(part.first_ms);
      plays = 0;
    }
    plays += part.counted;
  }
  const end = Math.max(...parts.map(({ last_ms }) => last_ms)) + 1;
  return starts.map((first_ms, index) => ({ first_ms, last_ms: (starts[index + 1] ?? end) - 1 }));
}
