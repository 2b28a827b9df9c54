import { catalogue } from '../feeds/catalogue.js';
import { currentRows } from '../feeds/spans.js';
import type { Duck } from '../storage/duckdb/engine.js';
import { later } from '../storage/duckdb/statement.js';
import { joinSql, type Sql, sql } from '../storage/sql.js';
import type { Report } from './report.js';

const leastSimilarity = 0.7;
const neighboursEachSide = 3;

/** `comparable` of song-matching.ts, but for text that was encoded twice. */
const comparable = (name: Sql): Sql => sql`regexp_replace(lower(nfc_normalize(${name})), '[\\s\\pZ]', '', 'g')`;
const keyOf = (title: Sql, artist: Sql): Sql => sql`concat(${comparable(title)}, chr(10), ${comparable(artist)})`;

/** A row for each name and ISRC that the catalogue lacks, in its most played spelling. */
function lackedNames(plays: Sql, songs: Sql): Sql {
  // An event has no made id. It is made here as made-ids.ts would, so that a name is one row whatever its feed.
  const madeId = sql`'song-' || left(sha256(coalesce(match_key, ${keyOf(sql`title`, sql`artist_name`)})), 16)`;
  return sql`
    with spellings as (
      select
        title, coalesce(artist_name, sent_artist_id) as artist_name, isrc, named_song_id, match_key,
        coalesce(sent_song_id, if(coalesce(title, isrc) is null, song_id, null)) as sent_song_id,
        count(*) as plays
      from ${plays} p anti join ${songs} using (song_id)
      where coalesce(title, isrc, p.artist_name) is not null or artist_id is null
      group by all
    )
    select
      unnest(arg_min({title: title, artist_name: artist_name}, (-spelt_so, title, artist_name))),
      isrc, sum(plays)::bigint as plays, min(sent_song_id) as sent_song_id
    from (select *, sum(plays) over (partition by title, artist_name, isrc) as spelt_so from spellings) spellings
    group by coalesce(named_song_id, ${madeId}), isrc, if(title is null and isrc is null, spellings.sent_song_id, null)`;
}

/** Only the letters and digits of any script. A name that has none, such as "!!!", stays as it is. */
function folded(name: Sql): Sql {
  const plain = sql`replace(replace(translate(strip_accents(lower(${name})), 'øłıđς', 'olidσ'), 'ß', 'ss'), '&', 'and')`;
  return sql`left(coalesce(nullif(regexp_replace(${plain}, '[^\\pL\\pN]+', '', 'g'), ''), ${name}), 100)`;
}

// What is left without the version, the guests and a leading "The".
const guests = '\\s[(\\[]?(feat\\.?|ft\\.?|featuring)\\s.*';
const without = (name: Sql, pattern: string): Sql =>
  folded(sql`coalesce(nullif(regexp_replace(${name}, ${`^the\\s|${guests}|${pattern}`}, '', 'gi'), ''), ${name})`);
const coreTitle = without(sql`title`, '[(\\[（【].*?([)\\]）】]|$)|\\s[-–—]\\s.*');
const coreArtist = without(sql`artist_name`, '[;,].*');

/** Wherever a name has a slip, one of these orders comes to it last. */
const orders = [
  sql`artist, song`,
  sql`song, artist`,
  sql`reverse(artist), reverse(song)`,
  sql`reverse(song), reverse(artist)`,
];

/** Pairs each name with the few songs that sort next to it, so that the work is that of sorting, whatever the skew. */
async function neighbours(duck: Duck, entries: Sql): Promise<Sql> {
  const found: Sql[] = [];
  for (const order of orders) {
    const pairs = await duck.table(sql`
      with placed as materialized (
        select
          rowid as entry, name_id,
          count(song_id) over (order by ${order}, whole_title, whole_artist, song_id rows unbounded preceding) as place
        from ${entries})
      select wanted.entry as name_entry, placed.entry as song_entry
      from (select entry, place + unnest(range(${1 - neighboursEachSide}, ${1 + neighboursEachSide})) as place from placed where name_id is not null) wanted
      join placed on placed.place = wanted.place and placed.name_id is null`);
    found.push(sql`from ${pairs}`);
  }
  return duck.table(joinSql(found, ' union '));
}

/** The share of letters that need no edit. DuckDB would count bytes, of which strangers in one script share half. */
function alike(one: Sql, other: Sql): Sql {
  const bytes = (text: Sql): Sql =>
    sql`if(strlen(${text}) = length(${text}), ${text}, array_to_string([chr(1 + unicode(c) % 127) for c in split(${text}, '')], ''))`;
  return sql`if(${one} = ${other}, 1, 1 - damerau_levenshtein(${bytes(one)}, ${bytes(other)}) / greatest(length(${one}), length(${other})))`;
}

/** The share of runs of three letters that both have. So a song with no version is nearer than one with another version. */
function overlap(one: Sql, other: Sql): Sql {
  const runs = (text: Sql): Sql => sql`[substr(${text}, i, 3) for i in range(1, length(${text}) + 1)]`;
  return sql`len(list_intersect(${runs(one)}, ${runs(other)})) / list_unique(${runs(one)} || ${runs(other)})`;
}

/** The nearest song for each of the names that has one near enough. */
async function suggestions(duck: Duck, names: Sql, songs: Sql): Promise<Sql> {
  const entries = await duck.table(sql`
    select
      name_id, song_id, ${coreTitle} as song, ${coreArtist} as artist,
      ${folded(sql`title`)} as whole_title, ${folded(sql`artist_name`)} as whole_artist, hash(${keyOf(sql`title`, sql`artist_name`)}) as name_key
    from (
      -- One song on many albums would take all the places next to a name.
      select title, artist_name, min(song_id) as song_id from ${songs} group by all
      union all by name
      select names.rowid as name_id, title, coalesce(known.artist_name, names.artist_name) as artist_name
      from ${names} names left join (select artist_id, min(artist_name) as artist_name from ${songs} group by all) known
        on known.artist_id = names.artist_name)
    where title is not null and artist_name is not null`);
  return sql`(
    with near as materialized (
      select
        n.name_id, s.song_id, n.name_key = s.name_key as is_equal,
        n.whole_title || n.whole_artist as wanted, s.whole_title || s.whole_artist as offered,
        if(n.whole_title = s.whole_title, 1, ${alike(sql`n.song`, sql`s.song`)})
          * if(n.whole_artist = s.whole_artist, 1, ${alike(sql`n.artist`, sql`s.artist`)}) as core
      from ${await neighbours(duck, entries)} join ${entries} n on n.rowid = name_entry join ${entries} s on s.rowid = song_entry
      where core >= ${leastSimilarity}
    )
    select distinct on (name_id)
      name_id, song_id, if(is_equal, 1, core * (0.9 + 0.09 * ${overlap(sql`wanted`, sql`offered`)})) as score
    from near where score >= ${leastSimilarity} order by name_id, score desc, song_id)`;
}

export const unmatched: Report = {
  name: 'unmatched',
  summary: 'What the catalogue lacks, most played first, with the nearest song that it has',
  columns: {
    ...{ title: 'text', artist_name: 'text', isrc: 'text', plays: 'count' },
    ...{ suggested_song_id: 'text', suggested_title: 'text', suggested_artist_name: 'text', similarity: 'decimal' },
    sent_song_id: 'text',
  },
  figure: 'plays',
  allRowsByDefault: true,
  query: ({ store: { duck, versions }, period, limit }) =>
    later(async () => {
      const songs = currentRows(versions(catalogue));
      const mostPlayed = sql`order by n.plays desc, n.title, n.artist_name, n.isrc, n.sent_song_id`;
      const names = await duck.table(
        sql`from (${lackedNames(period.records('plays'), songs)}) n ${mostPlayed} limit ${limit}`,
      );
      // With no name to look for, the catalogue is not sorted.
      const searched = sql`(from ${songs} where exists (from ${names}))`;
      return sql`
        select
          n.*, song_id as suggested_song_id, s.title as suggested_title, s.artist_name as suggested_artist_name,
          round(score, 2) as similarity
        from ${names} n left join ${await suggestions(duck, names, searched)} on name_id = n.rowid left join ${songs} s using (song_id)
        ${mostPlayed}`;
    }),
};
