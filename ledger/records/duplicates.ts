import { type Fact, factTables, recordKey } from '../../feeds/facts.js';
import { isFactFeed } from '../../feeds/feed.js';
import { feeds } from '../../feeds/index.js';
import { plays } from '../../feeds/plays.js';
import type { Duck } from '../../storage/duckdb/engine.js';
import { unionAs } from '../../storage/duckdb/statement.js';
import { hasRows } from '../../storage/postgres/database.js';
import { columnList, identifier, joinSql, type Sql, sql } from '../../storage/sql.js';

/** Some records of a fact. */
export interface Rows {
  /** They need not have what the lookups add. */
  sent: Sql;
  /** Those that meet a condition on `sent`, with all that the lookups add. */
  enriched(which: Sql): Sql;
  /** No lookup can change whether they count. */
  isFinal: boolean;
}

export interface Comparison {
  fact: Fact;
  own: readonly Rows[];
  /** All the other records that may equal one that is `inReach`. */
  neighbours: readonly Rows[];
  /** A condition for the own records, and for those that may have equalled one that is gone. */
  inReach: Sql;
  /** Whether any stored record goes or is restated, so that a duplicate may have lost what it repeated. */
  storedChanged: boolean;
  /** Whether any record is of the feed `plays` without event ids, and so may be timed to the minute. */
  mayBeCoarse: boolean;
  /** A table of the ids of files that were cut off. */
  truncatedFiles: Sql;
}

/** Equal records start within this of each other, unless they are plays with event ids. */
export const twinMs = 60_000;

const inOrder = sql`batch_id, file_id, position`;

/**
 * Gives a table of the records whose `duplicate` or `copy` is to change. `part` is null for one that arrives. A verdict
 * depends only on which records there are, not on when they came, so an undo or a late batch ends as a calm run would.
 */
export async function judgeDuplicates(duck: Duck, comparison: Comparison): Promise<Sql> {
  const { fact, own, neighbours, mayBeCoarse, truncatedFiles } = comparison;
  const all = [...own, ...neighbours];
  const coarse = mayBeCoarse
    ? await duck.table(coarseRepeats(sentOf(fact, all)))
    : sql`(select 0::bigint as id where false)`;
  const { ids, mended } = await suspects(duck, comparison, coarse);
  const isSuspect = sql`id in (from ${ids})`;
  const found = (await hasRows(duck, ids))
    ? all.map((rows) =>
        rows.isFinal ? sql`from ${rows.sent} where ${isSuspect}` : sql`from ${rows.enriched(isSuspect)}`,
      )
    : [];
  const candidates = await duck.table(sql`
    select
      ${recordKey}, part, day, id, checksum, hive, was_rejected, duplicate, copy,
      if(${moment(fact)} in (from ${mended}), ${signatureOf(fact)}, null) as once_enriched
    from ${unionAs({ ...factTables[fact].columns, part: 'integer' }, found)} where unresolved is null`);
  return duck.table(sql`
    with numbered as (
      select
        *, row_number() over (partition by id, checksum order by ${inOrder}) as nth,
        row_number() over (partition by id, checksum, file_id order by position) as nth_in_file
      from ${candidates}
    ), compared as (
      -- Where equal records all count, the whole file that follows a cut-off one still adds only what was missing.
      select *, if(hive, nth_in_file <= coalesce(max(if(file_id in (from ${truncatedFiles}), nth_in_file, null)) over earlier_files, 0), nth > 1)
        or id in (from ${coarse}) as repeats
      from numbered
      window earlier_files as (partition by id, checksum order by file_id range between unbounded preceding and 1 preceding)
    ), judged as (
      -- A reject that passes later may have been mended by hand and sent again.
      select *, repeats or (
        was_rejected and not hive and once_enriched is not null
        and row_number() over (partition by once_enriched order by repeats, was_rejected, ${inOrder}) > 1) as is_duplicate
      from compared
    ), copies as (
      select *, if(is_duplicate, 0, row_number() over (partition by id, checksum, is_duplicate order by ${inOrder}) - 1) as nth_copy
      from judged
    )
    select ${recordKey}, part, day, is_duplicate as duplicate, nth_copy::integer as copy
    from copies
    where is_duplicate <> coalesce(copies.duplicate, false) or nth_copy <> coalesce(copies.copy, 0)`);
}

export function sentOf(fact: Fact, some: readonly Rows[]): Sql {
  return unionAs(
    factTables[fact].columns,
    some.map(({ sent }) => sql`from ${sent}`),
  );
}

/** A listener and a second. */
const moment = (fact: Fact): Sql => sql`hash(user_id, ${identifier(factTables[fact].time)} // 1000)`;

/** Tables of the few `ids` that need a verdict, and of the moments of the records that are or may be `mended` rejects. */
async function suspects(duck: Duck, comparison: Comparison, coarse: Sql): Promise<Record<'ids' | 'mended', Sql>> {
  const { fact, inReach, storedChanged } = comparison;
  const [own, neighbours] = [sentOf(fact, comparison.own), sentOf(fact, comparison.neighbours)];
  const all = sql`(from ${own} union all from ${neighbours})`;
  const mended = await duck.table(sql`
    select ${moment(fact)} from ${all} where (was_rejected or ${storedChanged} and unresolved is not null) and ${inReach}`);
  const ids = await duck.table(sql`
    select id from ${own} group by id having count(*) > 1
    union select id from ${neighbours} semi join ${own} using (id)
    union select id from ${all} where ${storedChanged} and (duplicate or copy > 0) and ${inReach}
    union select id from ${all} where ${await hasRows(duck, mended)} and ${moment(fact)} in (from ${mended})
    union from ${coarse}`);
  return { ids, mended };
}

function signatureOf(fact: Fact): Sql {
  const cases = feeds
    .filter(isFactFeed)
    .flatMap(({ fact: own, target, sameOnceEnriched: columns }) =>
      own === fact && columns ? sql`when ${target} then md5(to_json(row(target, ${columnList(columns)})))` : [],
    );
  return cases.length > 0 ? sql`case target ${joinSql(cases, ' ')} end` : sql`null::text`;
}

/**
 * The ids of plays that are timed to the minute, and that their source also gave to the second: the same listener, song
 * and length, within that minute. A service's short and full exports overlap so, and the full one counts.
 */
function coarseRepeats(rows: Sql): Sql {
  const declared = sql`(
    select *, coalesce(sent_song_id, named_song_id) as song, end_ms - start_ms as length_ms,
      coalesce(logged_ms - length_ms, start_ms) as reported_ms
    from ${rows} where target = ${plays.target})`;
  const exact = sql`(from ${declared} where to_the_minute is null)`;
  return sql`
    select coarse.id
    from (from ${declared} where to_the_minute) coarse
    -- One that starts on the full minute may have the same id. They are plain twins then, of which one counts.
    anti join ${exact} same on same.id = coarse.id and same.source = coarse.source
    semi join ${exact} exact
    on exact.source = coarse.source and exact.user_id = coarse.user_id and exact.song = coarse.song
      and exact.length_ms is not distinct from coarse.length_ms
      and exact.reported_ms >= coarse.start_ms and exact.reported_ms < coarse.start_ms + ${twinMs}`;
}
