import { catalogue } from '../../feeds/catalogue.js';
import { songMatches } from '../../feeds/song-matches.js';
import { currentRows } from '../../feeds/spans.js';
import { splitKeys, splits } from '../../feeds/splits.js';
import { stations } from '../../feeds/stations.js';
import { countryName } from '../../formats/countries.js';
import type { Store } from '../../ledger/store.js';
import { isIn } from '../../storage/duckdb/statement.js';
import { column, hasRows } from '../../storage/postgres/database.js';
import { identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import type { Draft } from '../draft.js';
import { type Finding, finding } from '../findings.js';
import { monthOfPlays } from '../month-of-plays.js';
import { bookedSongs } from '../names.js';
import { keyedSplits, leadArtists } from '../split-keys.js';

const nouns = { song_id: 'song', isrc: 'recording', label_id: 'label', artist_id: 'artist' };

/** Splits that name nothing that the lookups, the month's plays or the books know. */
export async function unusedSplits(store: Store, draft: Draft): Promise<Finding[]> {
  const { duck, versions } = store;
  const all = currentRows(versions(splits));
  const without = (rows: Sql, known: Sql): Promise<Sql> => {
    const pairs = splitKeys.map((kind) => sql`select ${kind} as kind, ${identifier(kind)} as key from known`);
    return duck.table(sql`
      with known as materialized (from ${known} union all by name select null::text as label_id, null::text as isrc)
      from ${rows} where name not in (select name from ${rows} semi join (${joinSql(pairs, ' union all ')}) using (kind, key))`);
  };
  let unknown = sql`(select distinct ${splits.keyText} as name, kind, key from ${keyedSplits(store, all)})`;
  // The later ones cost more, and are seldom needed.
  for (const known of [
    draft.recordings,
    sql`(select song_id, lead_artist_id as artist_id from ${leadArtists(store)})`,
    sql`(select song_id, isrc, label_id, artist_id from ${currentRows(versions(catalogue))})`,
    bookedSongs(store, draft.month),
  ]) {
    if (await hasRows(duck, unknown)) unknown = await without(unknown, known);
  }
  const keys = await duck.rows<{ name: string; kind: keyof typeof nouns }>(
    sql`select name, max(kind) as kind from ${unknown} group by name order by name`,
  );
  const places = await duck.rows<{ name: string; territory: string }>(sql`
    select distinct ${splits.keyText} as name, territory from ${all}
    where ${isIn(sql`territory`, await unknownTerritories(store, draft, all))} order by all`);
  const unused = (name: string, detail: string): Finding => finding('unused-split', name, undefined, detail);
  const remedy = 'Correct the split, or take it back with a row that is marked deleted.';
  return [
    ...keys.map(({ name, kind }) =>
      unused(name, `Neither the catalogue nor a play has this ${nouns[kind]}. ${remedy}`),
    ),
    ...places.map(({ name, territory }) =>
      unused(name, `Its territory ${territory} is no country's code, and no play of this month has it. ${remedy}`),
    ),
  ];
}

async function unknownTerritories(store: Store, { month }: Draft, rows: Sql): Promise<string[]> {
  const named = await column<string>(
    store.duck,
    sql`select distinct territory from ${rows} where territory is not null`,
  );
  const odd = named.filter((code) => countryName(code) === undefined);
  if (odd.length === 0) return [];
  const plays = store.records('plays', (await monthOfPlays(store, month)).parts);
  return column(
    store.duck,
    sql`select unnest(${odd}) except (select geo_cd from ${plays} union all select geo_cd from ${store.versions(stations)})`,
  );
}

export async function unusedMatches({ duck, versions }: Store): Promise<Finding[]> {
  const matches = await duck.rows<{ names: string; song_id: string }>(sql`
    select concat_ws(' by ', title, artist_name) as names, song_id
    from ${currentRows(versions(songMatches))} anti join ${currentRows(versions(catalogue))} using (song_id) order by names`);
  return matches.map(({ names, song_id }) =>
    finding(
      'unused-match',
      names,
      undefined,
      `It is matched to ${song_id}, which the catalogue lacks. Correct the match, or load the song.`,
    ),
  );
}
