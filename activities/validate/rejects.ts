import type { Tally } from '../../ledger/change.js';
import { readStaging } from '../../ledger/staging.js';
import { isIn } from '../../storage/duckdb/statement.js';
import { intoPostgres } from '../../storage/duckdb/transfer.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { one } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Validation } from './validation.js';

export const rejectColumns = sql`file_id, position, line, batch_id, day, reasons, detail, raw, is_rejected`;

/** Writes the rejects among some staged records, and tallies their files. Duplicates are counted later. */
export async function account(
  { store: { tx, duck }, batch, change }: Validation,
  { staged, rejects, isLookup }: { staged: Sql; rejects: Sql; isLookup: boolean },
): Promise<void> {
  const tallies = await duck.rows<Tally>(sql`
    select
      file_id, owner, ${isLookup} as is_lookup, read, ignored, coalesce(rejected, 0) as rejected,
      coalesce(newly_rejected, 0) as newly_rejected, 0 as duplicates
    from (select file_id, batch_id as owner, count(*) as read, count(ignored) as ignored from ${staged} group by all)
    left join (
      select file_id, count(*) as rejected, count(*) filter (not is_rejected) as newly_rejected from ${rejects} group by all
    ) using (file_id)`);

  // A record that a replay still can't accept keeps the reject it has, and is none of the replay's.
  const isReplay = batch.request.kind === 'replay';
  for (const tally of tallies) {
    change.tallies.push(isReplay ? { ...tally, read: tally.read - tally.rejected, rejected: 0 } : tally);
  }
  if (isReplay || tallies.every(({ rejected }) => rejected === 0)) return;
  await intoPostgres(tx, duck, {
    table: sql`rejects`,
    columns: [
      'file_id',
      'position',
      'line',
      'batch_id',
      'written_by',
      'day',
      'reasons',
      'detail',
      'raw',
      ...(isLookup ? ['lookup_key'] : []),
    ],
    rows: sql`select * replace (${reasonArray(sql`reasons`)} as reasons), ${batch.id} as written_by from ${rejects}`,
  });
}

/** Reasons that are joined by spaces, as the text of a Postgres array. */
function reasonArray(reasons: Sql): Sql {
  return sql`'{' || replace(${reasons}, ' ', ',') || '}'`;
}

/** Holds the tallies against the readers' own counts, or against the list of what a reprocess is to replace. */
export async function checkAllFound({ store, batch, scope, slices, change }: Validation): Promise<void> {
  const sum = (counts: readonly { read: number }[]): number => counts.reduce((all, { read }) => all + read, 0);
  if (!scope.wanted && sum(slices) !== sum(change.tallies)) {
    throw new PermanentError(
      `The counts don't add up: ${sum(slices)} records were read, not ${sum(change.tallies)}. Nothing is published.`,
    );
  }
  if (!scope.wanted || batch.request.kind !== 'reprocess') return;
  const { wanted } = await one<{ wanted: number }>(
    store.duck,
    sql`select count(*) as wanted from ${readStaging(store, [scope.wanted])} where not ${isIn(sql`file_id`, scope.wholeFiles)}`,
  );
  const whole = new Set(scope.wholeFiles);
  const missing = wanted - sum(change.tallies.filter(({ file_id }) => !whole.has(file_id)));
  if (missing === 0) return;
  throw new PermanentError(
    `Today's input settings don't find ${missing} of the records in the archived files. Nothing is changed.`,
  );
}
