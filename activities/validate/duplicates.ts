import { type Fact, factTables } from '../../feeds/facts.js';
import { isFactFeed } from '../../feeds/feed.js';
import { feeds } from '../../feeds/index.js';
import { plays } from '../../feeds/plays.js';
import type { Part } from '../../ledger/parts/list.js';
import { readingName } from '../../ledger/readings.js';
import { isCleaned, recordKey } from '../../ledger/rows.js';
import { type ColumnTypes, noRows } from '../../storage/columns.js';
import { isIn, unionAs } from '../../storage/duckdb/statement.js';
import { column } from '../../storage/postgres/database.js';
import { columnList, identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import type { Arriving } from './arriving.js';
import { coarseRepeats } from './coarse-plays.js';
import type { FactValidation } from './validation.js';

interface Rows {
  arriving: Arriving | undefined;
  /** The stored records that could equal one that arrives, goes or changes, and the parts that they are in. */
  stored: Sql;
  parts: readonly Part[];
  /** Those of the parts whose records can be judged anew, because every record that may equal one is among the stored. */
  surrounded: readonly Part[];
  storedChanged: boolean;
}

/** `part` is null for a record that arrives. */
const candidateColumns: ColumnTypes = {
  ...{ file_id: 'integer', position: 'bigint', batch_id: 'integer', part: 'integer', day: 'date' },
  ...{
    id: 'bigint',
    checksum: 'bigint',
    hive: 'boolean',
    was_rejected: 'boolean',
    duplicate: 'boolean',
    copy: 'integer',
  },
  once_enriched: 'text',
};

/**
 * Gives a table of the records whose `duplicate` or `copy` is to change. The verdict depends only on which records there
 * are, not on when they came, so an undo or a late batch ends as a calm run would.
 */
export async function judgeDuplicates(work: FactValidation, fact: Fact, rows: Rows): Promise<Sql> {
  const { tx, duck } = work.store;
  const coarse = fact === 'plays' ? await coarseAmong(work, rows) : undefined;
  const candidates = await duck.table(sql`from ${await candidatesAmong(work, fact, rows, coarse)}`);
  const files = await column<number>(duck, sql`select distinct file_id from ${candidates} where hive`);
  const cutOff = await column<number>(tx, sql`select id from files where truncated and id = any (${files})`);
  const inOrder = sql`batch_id, file_id, position`;
  return duck.table(sql`
    with numbered as (
      select
        *, row_number() over (partition by id, checksum order by ${inOrder}) as nth,
        row_number() over (partition by id, checksum, file_id order by position) as nth_in_file
      from ${candidates}
    ), compared as (
      -- Where equal records all count, the whole file that follows a cut-off one still adds only what was missing.
      select *, if(hive, nth_in_file <= coalesce(max(nth_in_file) filter (${isIn(sql`file_id`, cutOff)}) over earlier_files, 0), nth > 1)
        or ${coarse ? sql`id in (from ${coarse})` : sql`false`} as repeats
      from numbered
      window earlier_files as (partition by id, checksum order by file_id range between unbounded preceding and 1 preceding)
    ), judged as (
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

/** A table of the ids that `coarseRepeats` gives, if any play is of a feed that can have them. */
async function coarseAmong(
  { store, slices }: FactValidation,
  { arriving, stored, parts }: Rows,
): Promise<Sql | undefined> {
  const isDeclared = (reading: string): boolean => reading === readingName({ target: plays.target, rules: 'standard' });
  const sources = [
    ...(arriving && slices.map(readingName).some(isDeclared) ? [sql`from ${arriving.all} where ${isCleaned}`] : []),
    ...(parts.some(({ readings }) => readings.some(isDeclared)) ? [sql`from ${stored}`] : []),
  ];
  return sources.length > 0 ? store.duck.table(coarseRepeats(sources)) : undefined;
}

/** The few records that may equal another. Finding them takes only their ids. */
async function candidatesAmong(
  work: FactValidation,
  fact: Fact,
  { arriving, stored, parts, surrounded, storedChanged }: Rows,
  coarse: Sql | undefined,
): Promise<Sql> {
  const { duck } = work.store;
  const time = identifier(factTables[fact].time);
  const fresh = sql`(from ${arriving?.all ?? noRows({ id: 'bigint', reasons: 'text', ignored: 'boolean' })} where ${isCleaned})`;
  const resolved = sql`(from ${stored} where unresolved is null)`;
  const isOpen = isIn(
    sql`part`,
    surrounded.map(({ id }) => id),
  );
  const repeatable =
    arriving && parts.length > 0 ? [sql`select id from ${resolved} semi join ${fresh} using (id)`] : [];
  const suspects = [sql`select id from ${fresh} group by id having count(*) > 1`, ...repeatable];
  // What they repeated may be gone. Or it was a reject until now, and is an earlier copy of something.
  if (storedChanged)
    suspects.push(sql`select id from ${resolved} where ${isOpen} and (duplicate or copy > 0 or was_rejected)`);
  if (coarse) suspects.push(sql`from ${coarse}`);
  const ids = await duck.table(joinSql(suspects, ' union '));

  const mayHaveTwins =
    storedChanged || work.scope.wanted !== undefined || parts.some(({ once_rejected }) => once_rejected > 0);
  const signature = mayHaveTwins ? signatureOf(fact) : undefined;
  const isSuspect = sql`id in (from ${ids})`;
  if (!signature) {
    const accepted = arriving
      ? [sql`from ${fresh} anti join ${arriving.rejects} using (file_id, position) where ${isSuspect}`]
      : [];
    return unionAs(candidateColumns, [sql`from ${resolved} where ${isSuspect}`, ...accepted]);
  }

  const mended = [sql`(from ${resolved} where ${isOpen} or ${isSuspect})`, ...(arriving ? [fresh] : [])].map(
    (source) => sql`select hash(user_id, ${time}) from ${source} where was_rejected`,
  );
  const which = sql`(${isSuspect} or hash(user_id, ${time}) in (from ${await duck.table(joinSql(mended, ' union '))}))`;
  const all = [sql`from ${resolved} where ${which}`, ...(arriving?.enriched(which) ?? [])];
  const complete = unionAs({ ...factTables[fact].columns, part: 'integer' }, all);
  return unionAs(candidateColumns, [
    sql`select *, ${signature} as once_enriched from ${complete} where unresolved is null`,
  ]);
}

function signatureOf(fact: Fact): Sql | undefined {
  const cases = feeds
    .filter(isFactFeed)
    .flatMap(({ fact: own, target, sameOnceEnriched: columns }) =>
      own === fact && columns ? sql`when ${target} then md5(to_json(row(target, ${columnList(columns)})))` : [],
    );
  return cases.length > 0 ? sql`case target ${joinSql(cases, ' ')} end` : undefined;
}
