import { type Summary, summarised } from '../../ledger/parts/summaries.js';
import type { Store } from '../../ledger/store.js';
import { byListener, bySong } from '../../reports/plays/summaries.js';
import { type Sql, sql } from '../../storage/sql.js';

export type Kind = 'artists' | 'songs' | 'listeners';

/** Something with a page of its own. */
export interface Entry {
  id: string;
  name: string | null;
  /** A song's artist. */
  by: string | null;
  plays: number;
}

export const listenerNames = sql`
  select user_id as id, nullif(concat_ws(' ', first_name, last_name), '') as name, null as by from listener_names`;

const kinds: Record<Kind, { id: Sql; summary: Summary; names: Sql }> = {
  artists: { id: sql`artist_id`, summary: bySong, names: sql`select artist_id, name, null from star.artists` },
  songs: {
    id: sql`song_id`,
    summary: bySong,
    names: sql`select song_id, title, name from star.songs left join star.artists using (artist_id)`,
  },
  listeners: { id: sql`user_id`, summary: byListener, names: listenerNames },
};

/** An `Entry` for all of a kind that have a name or a play. */
export function entriesOf(store: Store, kind: Kind): Sql {
  const { id, summary, names } = kinds[kind];
  // The plays of an erased listener still count, but they are nobody's.
  const listed = kind === 'listeners' ? sql`erased is null` : sql`${id} is not null`;
  return sql`(
    select id, name, "by", coalesce(plays, 0) as plays
    from (select ${id} as id, sum(plays)::bigint as plays from ${summarised(store, summary, sql`true`)} where ${listed} group by all)
    full join ${store.fetch(names, { id: 'text', name: 'text', by: 'text' })} using (id))`;
}
