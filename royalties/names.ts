import { catalogue } from '../feeds/catalogue.js';
import { payees } from '../feeds/payees.js';
import { currentRows } from '../feeds/spans.js';
import type { Store } from '../ledger/store.js';
import { intoPostgres } from '../storage/duckdb/transfer.js';
import type { Queryable } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { addMonths, type Month } from './months.js';

// A closed statement keeps the names of its close. Each close stores those that are new or have changed.

export interface Named {
  name: string | null;
  isrc: string | null;
}

/** The part of a draft that says which songs and payees it has. */
type Drafted = { month: Month; lines: Sql; recordings: Sql };

export const nameColumns = ['month', 'kind', 'id', 'name', 'isrc'];

const namesAt = (month: Month, which: Sql): Sql => sql`
  select distinct on (kind, id) kind, id, name, isrc from royalty_names where month <= ${month} and ${which}
  order by kind, id, month desc`;

const storedNames = ({ fetch }: Store, month: Month, which: Sql): Sql =>
  fetch(namesAt(month, which), { kind: 'text', id: 'text', name: 'text', isrc: 'text' });

export async function namesOfClose(
  db: Queryable,
  month: Month,
  kind: 'song' | 'payee',
  ids: readonly string[],
): Promise<Map<string | null, Named>> {
  const rows = await db.rows<Named & { id: string }>(namesAt(month, sql`kind = ${kind} and id = any (${ids})`));
  return new Map(rows.map((row) => [row.id, row]));
}

/** `song_id, artist_id, isrc` of the songs that any close up to a month has paid for. */
export function bookedSongs(store: Store, month: Month): Sql {
  return sql`(
    select id as song_id, song.artist_id, booked.isrc from ${storedNames(store, month, sql`kind = 'song'`)} booked
    left join ${currentRows(store.versions(catalogue))} song on song.song_id = id)`;
}

/** `kind, id, name, isrc` of a draft's songs and payees, by today's catalogue and plays. */
function namesToday({ versions, fetch }: Store, { month, lines, recordings }: Drafted): Sql {
  const songs = currentRows(versions(catalogue));
  const played = (table: Sql, columns: Sql): Sql =>
    fetch(sql`select ${columns} from ${table}`, { id: 'text', name: 'text' });
  const carrying = fetch(
    sql`select payee_id from royalty_balances where month = ${addMonths(month, -1)} and carried_forward <> 0`,
    { id: 'text' },
  );
  // An id can come with several names, and the one on most songs wins.
  const commonest = (id: Sql, name: Sql): Sql => sql`(
    select distinct on (id) id, name from (select ${id} as id, ${name} as name, count(*) as songs from ${songs} group by all)
    where name is not null order by id, songs desc, name)`;
  return sql`(
    select 'song' as kind, id, coalesce(song.title, named.name) as name, coalesce(song.isrc, sent.isrc) as isrc
    from (select distinct song_id as id from ${lines} where song_id is not null)
    left join ${played(sql`named_songs`, sql`song_id, title`)} named using (id)
    left join (select song_id as id, min(isrc) as isrc from ${recordings} where isrc is not null group by id) sent using (id)
    left join ${songs} song on song.song_id = id
    union all
    select 'payee', id, coalesce(listed.name, labels.name, artists.name, named.name), null
    from (select payee_id as id from ${lines} union select id from ${carrying})
    left join ${currentRows(versions(payees))} listed on listed.payee_id = id
    left join ${commonest(sql`label_id`, sql`label`)} labels using (id)
    left join ${commonest(sql`artist_id`, sql`artist_name`)} artists using (id)
    left join ${played(sql`named_artists`, sql`artist_id, name`)} named using (id))`;
}

/** A name that is no longer known, as that of a song whose plays were dropped, stays as it was. */
export async function writeNames(store: Store, draft: Drafted): Promise<void> {
  const { month } = draft;
  const rows = sql`
    select ${month} as month, kind, id, coalesce(today.name, known.name) as name, coalesce(today.isrc, known.isrc) as isrc
    from ${namesToday(store, draft)} today left join (select *, true as is_known from ${storedNames(store, month, sql`kind <> 'account'`)}) known using (kind, id)
    where is_known is null or coalesce(today.name, known.name) is distinct from known.name or coalesce(today.isrc, known.isrc) is distinct from known.isrc
    order by id`;
  await intoPostgres(store.tx, store.duck, { table: sql`royalty_names`, columns: nameColumns, rows });
}
