import type { LookupFeed } from '../../feeds/feed.js';
import { booksLookups } from '../../feeds/index.js';
import type { RowRules } from '../../feeds/lookup.js';
import { counted } from '../../formats/output/readable.js';
import { bringsFiles } from '../../ledger/batch.js';
import type { Tally } from '../../ledger/change.js';
import { valuesOf } from '../../ledger/lookups/deliveries.js';
import { hasRows } from '../../storage/postgres/database.js';
import { columnList, identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import { warnOfFiles } from './file-warnings.js';
import type { Validation } from './validation.js';

const keysShown = 5;

interface Keys {
  file_id: number;
  count: number;
  examples: string[];
}

/** `spoiled` has the `file_id` and `key` of each row that does not apply because a row of its key was rejected. */
export async function warnOfRejects(validation: Validation, tallies: readonly Tally[], spoiled: Sql): Promise<void> {
  const keys = await keysByFile(validation, spoiled);
  const files = tallies.filter(({ rejected }) => rejected > 0);
  await warnOfFiles(validation, files, ({ file_id, rejected }) => {
    const own = keys.find((found) => found.file_id === file_id);
    const effect = own ? `, so the file changes nothing for ${listed(own)}` : '';
    return `${counted(rejected, 'row')} rejected${effect}. See: spinmill rejects --batch ${validation.batch.id}`;
  });
}

export async function warnOfRows(validation: Validation, lookup: LookupFeed & RowRules, rows: Sql): Promise<void> {
  const { store, batch } = validation;
  if (!lookup.warnings || !bringsFiles(batch)) return;
  const before = sql`(from ${store.versions(lookup)} where batch_id < ${batch.id} and until_batch >= ${batch.id} and not deleted)`;
  for (const { find, text } of lookup.warnings)
    await warnOfFiles(validation, await keysByFile(validation, sql`(${find(rows, before)})`), (keys) =>
      text(listed(keys)),
    );
}

/** A deletion with a mistyped key leaves the row that was meant in force. One that only clears a reject is meant. */
export async function warnOfIdleDeletions(
  validation: Validation,
  lookup: LookupFeed & RowRules,
  rows: Sql,
): Promise<void> {
  const { store, batch } = validation;
  const deletions = sql`(from ${rows} where deleted)`;
  if (!booksLookups.includes(lookup) || lookup.key === 'user_id' || !bringsFiles(batch)) return;
  if (!(await hasRows(store.duck, deletions))) return;
  const same = Object.keys(lookup.identity)
    .filter((name) => name !== 'valid_from_ms')
    .map((name) => sql`sent.${identifier(name)} is not distinct from old.${identifier(name)}`);
  const rejected = sql`
    select lookup_key from rejects where lookup_key is not null
      and file_id in (select id from files where coalesce(declared_feed, feed) = ${lookup.shape.name})`;
  const idle = sql`(
    select unit as file_id, (${lookup.wholeKey ?? lookup.keyText})::text as key
    from ${deletions} sent anti join ${store.versions(lookup)} old on ${joinSql(same, ' and ')}
    where key not in (from ${store.fetch(rejected, { key: 'text' })}))`;
  await warnOfFiles(
    validation,
    await keysByFile(validation, idle),
    (keys) => `it deletes ${listed(keys)}, which no earlier file has. Name a row just as it was loaded.`,
  );
}

export async function warnOfConflicts(validation: Validation, lookup: LookupFeed, sent: Sql): Promise<void> {
  if ((await validation.store.duck.rows(sql`select distinct file_id from ${sent} limit 2`)).length < 2) return;
  const conflicts = sql`(
    select max(file_id) as file_id, ${lookup.keyText} as key from ${sent}
    group by ${columnList(Object.keys(lookup.identity))} having count(distinct ${valuesOf(lookup)}) > 1)`;
  await warnOfFiles(
    validation,
    await keysByFile(validation, conflicts),
    (keys) => `it and an earlier file of this batch set ${listed(keys)} differently.`,
  );
}

/** An old file that is sent again by mistake would otherwise pay whoever was right then. */
export async function warnOfReverts(validation: Validation, lookup: LookupFeed, fresh: Sql): Promise<void> {
  const { store, batch } = validation;
  const same = [...Object.keys(lookup.identity), ...Object.keys(lookup.values)].map(
    (name) => sql`fresh.${identifier(name)} is not distinct from old.${identifier(name)}`,
  );
  const reverted = sql`(
    select file_id, ${lookup.keyText} as key from (from ${fresh} where batch_id = ${batch.id} and not deleted) fresh
    semi join (from ${store.versions(lookup)} where until_batch < ${batch.id} and not deleted) old on ${joinSql(same, ' and ')})`;
  await warnOfFiles(
    validation,
    await keysByFile(validation, reverted),
    (keys) => `it takes ${listed(keys)} back to older values.`,
  );
}

function keysByFile({ store }: Validation, rows: Sql): Promise<Keys[]> {
  return store.duck.rows(sql`
    select file_id, count(*) as count, min(key, ${keysShown}) as examples
    from (select distinct file_id, key::text as key from ${rows}) group by file_id order by file_id`);
}

function listed({ count, examples }: Keys): string {
  return examples.join(', ') + (count > examples.length ? ` and ${counted(count - examples.length, 'more key')}` : '');
}
