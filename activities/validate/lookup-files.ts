import { dirname } from 'node:path/posix';
import type { LookupFeed } from '../../feeds/feed.js';
import type { RowRules } from '../../feeds/lookup.js';
import { stagedRows } from '../../ledger/records/staged.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { column } from '../../storage/postgres/database.js';
import { columnList, identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import { warnOfIdleDeletions, warnOfRejects, warnOfRows } from './lookup-warnings.js';
import { account, rejectColumns } from './rejects.js';
import type { Validation } from './validation.js';

/** Writes the rejects of a lookup's files, and gives a table of what the files set, with a row for each file and identity. */
export async function sentRows(validation: Validation, lookup: LookupFeed & RowRules): Promise<Sql | undefined> {
  const { store, scope, change } = validation;
  const { duck } = store;
  const slices = validation.slices.filter(({ target }) => target === lookup.target);
  if (slices.length === 0) return undefined;
  const all = stagedRows(store, scope, slices, { isFact: false });
  const units = await unitsOf(validation, lookup, await column(duck, sql`select distinct file_id from ${all}`));
  const rows = judgedTogether(
    lookup,
    sql`(select *, ((file_id - unit)::bigint << 44) + position as place from ${all} join ${units} using (file_id))`,
  );
  const known = change.tallies.length;
  const key = lookup.wholeKey ?? lookup.keyText;
  const keyFields = ['record', ...Object.keys(lookup.identity)].join('|');
  // A listener's id is kept only where an erasure looks for it.
  const rejectKey =
    lookup.key === 'user_id'
      ? sql`null`
      : sql`if(regexp_matches(reasons, ${`_(${keyFields})\\b`}), null, ${key}::text)`;
  const rejects = sql`(
    select ${rejectColumns}, ${rejectKey} as lookup_key from (select *, null::date as day from ${rows}) where reasons is not null)`;
  await account(validation, { staged: all, rejects, isLookup: true });
  const tallies = change.tallies.slice(known);

  // Which field of a malformed row is its key can't be told, so any of them may be.
  const named = sql`if(reasons = 'malformed_record', regexp_split_to_array(raw, '\\s*[,;|\\t"<>\\n]\\s*'), [${key}::text])`;
  const spoiled = sql`(
    select unit, unnest(${lookup.alsoSpoils?.(named) ?? named}) as spoiled_key
    from ${rows} where reasons is not null)`;
  const isSpoiled = sql`spoiled.unit = own.unit and spoiled_key = ${key}::text`;
  const anyRejected = tallies.some(({ rejected }) => rejected > 0);
  if (anyRejected) {
    await warnOfRejects(
      validation,
      tallies,
      sql`(select file_id, ${key} as key from ${rows} own semi join ${spoiled} spoiled on ${isSpoiled})`,
    );
  }

  const applying = sql`(
    select own.* from ${rows} own ${anyRejected ? sql`anti join ${spoiled} spoiled on ${isSpoiled}` : sql``}
    where reasons is null and ignored is null)`;
  await warnOfRows(validation, lookup, applying);
  await warnOfIdleDeletions(validation, lookup, applying);

  const identity = columnList(Object.keys(lookup.identity));
  const values = Object.keys(lookup.values).map(
    (name) => sql`if(deleted, null, ${identifier(name)}) as ${identifier(name)}`,
  );
  return duck.table(sql`
    select ${identity}, ${joinSql(values)}, deleted, batch_id, unit as file_id
    from (
      select ${identity}, batch_id, unit, arg_max(deleted, place) as deleted, ${lookup.combine}
      from ${applying} group by ${identity}, batch_id, unit)`);
}

function judgedTogether({ jointRule, identity }: LookupFeed & RowRules, rows: Sql): Sql {
  if (!jointRule) return rows;
  const isBroken = sql`reasons is null and not deleted and ${jointRule.when}`;
  return sql`(
    select * replace (if(${isBroken}, ${jointRule.reason}, reasons) as reasons, if(${isBroken}, ${jointRule.detail}, detail) as detail)
    from ${rows} window together as (partition by unit, ${columnList(Object.keys(identity))}))`;
}

/** Gives `file_id, unit`. Files that together are one, as the parts that Spark writes are, have the first as their unit. */
async function unitsOf({ store }: Validation, { folder }: LookupFeed, ids: readonly number[]): Promise<Sql> {
  const files = await store.tx.rows<{ id: number; batch_id: number; path: string }>(
    sql`select id, batch_id, path from files where id = any (${ids}) order by id`,
  );
  const unitOf = (path: string): string => {
    if (folder.startsWith('lookups/') && path.toLowerCase().startsWith('lookups/')) return path.split('/', 2).join('/');
    return /(^|\/)part-[^/]*$/.test(path) ? dirname(path) : path;
  };
  const groups = [...groupedBy(files, ({ batch_id, path }) => `${batch_id} ${unitOf(path)}`).values()];
  const pairs = groups.flatMap((group) => group.map(({ id }) => [id, group[0]?.id]));
  return sql`(select file_id::integer as file_id, unit::integer as unit from ${await store.duck.tableOf(['file_id', 'unit'], pairs)})`;
}
