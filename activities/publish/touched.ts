import type { Batch } from '../../ledger/batch.js';
import type { Change } from '../../ledger/change.js';
import type { NewPart } from '../../ledger/parts/list.js';
import { json, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

/** Notes what the later stages have to refresh, and which days are stale now. */
export async function noteTouched(
  tx: Transaction,
  { id, request }: Batch,
  change: Change,
  { written, replaced }: { written: readonly NewPart[]; replaced: readonly number[] },
): Promise<void> {
  const keys = written.map(({ key }) => key);
  const stored = change.facts.flatMap(({ fact, days }) =>
    days.map(({ day, batch_id, cause }) => ({
      ...{ batch_id: id, target: fact, day, owner_id: batch_id },
      ...{ removed: cause === 'removed', restated: cause !== 'removed' },
    })),
  );
  const read = change.tallies.map(({ file_id, owner }) => ({ file_id, batch_id: owner }));
  await tx.run(sql`
    insert into touched (batch_id, target, day, owner_id, removed, restated)
    select batch_id, target, day, owner_id, removed, restated from jsonb_populate_recordset(null::touched, ${json(stored)})
    union
    select ${id}, fact, day, batch_id, false, false
    from day_counts join jsonb_to_recordset(${json(read)}) as read (file_id integer, batch_id integer) using (file_id, batch_id)
    where part_id in (select id from parts where key = any (${keys}))
    union
    -- A merge changes no figure, but it does change the files of its month.
    select ${id}, 'parts', first_day, null, false, false from parts where key = any (${keys}) or id = any (${replaced})`);
  await tx.run(sql`
    insert into batch_changes
    select batch_id, target, to_char(day, 'YYYY-MM'), bool_or(owner_id <> batch_id) is true from touched
    where batch_id = ${id} and target not in ('parts', 'rejects') group by 1, 2, 3`);

  if (request.kind === 'rebuild') {
    await tx.run(sql`
      insert into touched (batch_id, target, day, owner_id, removed)
      select distinct ${id}::integer, fact, day, batch_id, true from day_counts
      union select ${id}, 'rejects', null, batch_id, true from listed_rejects where written_by not in (select id from unpublished_batches)`);
  }
  if (request.kind === 'reprocess' || request.kind === 'restate') {
    await tx.run(sql`delete from stale_days where day between ${request.from} and ${request.to}`);
  }
  const stale = change.facts.flatMap(({ staleDays }) => staleDays);
  await tx.run(sql`insert into stale_days select unnest(${stale}::date[]), ${id}`);
}
