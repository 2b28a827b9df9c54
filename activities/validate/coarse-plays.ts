import { plays } from '../../feeds/plays.js';
import type { ColumnTypes } from '../../storage/columns.js';
import { unionAs } from '../../storage/duckdb/statement.js';
import { type Sql, sql } from '../../storage/sql.js';

/** How much later than a play that is timed to the minute its exact twin may start. */
export const minuteMs = 60_000;

const compared: ColumnTypes = {
  ...{ id: 'bigint', target: 'text', source: 'text', user_id: 'text', start_ms: 'bigint', end_ms: 'bigint' },
  ...{ sent_song_id: 'text', named_song_id: 'text', to_the_minute: 'boolean' },
};

/**
 * The ids of plays that are timed to the minute, and that their source also gave to the second: the same listener, song
 * and length, within that minute. A service's short and full exports overlap so, and the full one counts.
 */
export function coarseRepeats(rows: readonly Sql[]): Sql {
  const declared = sql`(
    select *, coalesce(sent_song_id, named_song_id) as song, end_ms - start_ms as length_ms
    from ${unionAs(compared, rows)} where target = ${plays.target})`;
  return sql`
    select coarse.id
    from (from ${declared} where to_the_minute) coarse
    semi join (from ${declared} where to_the_minute is null) exact
    on exact.source = coarse.source and exact.user_id = coarse.user_id and exact.song = coarse.song
      and exact.length_ms is not distinct from coarse.length_ms
      and exact.start_ms >= coarse.start_ms and exact.start_ms < coarse.start_ms + ${minuteMs}`;
}
