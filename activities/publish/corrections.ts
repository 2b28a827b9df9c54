import { facts, factTables } from '../../feeds/facts.js';
import type { Batch } from '../../ledger/batch.js';
import type { Change, Scope } from '../../ledger/change.js';
import { holding, liveParts } from '../../ledger/parts/list.js';
import { readStaging } from '../../ledger/staging.js';
import type { Store } from '../../ledger/store.js';
import { intoTemporary } from '../../storage/duckdb/transfer.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { lockUntilCommit, type Transaction } from '../../storage/postgres/database.js';
import { joinSql, type Sql, sql } from '../../storage/sql.js';

const place = { file_id: 'integer', position: 'bigint' } as const;

export async function markUndone(
  tx: Transaction,
  batch: number,
  { target, lookups = false }: { target: number; lookups?: boolean },
  { promotedFiles }: Scope,
): Promise<void> {
  await lockUntilCommit(tx, 'turn');
  const changed = await tx.run(sql`
    update batches set status = 'undone', lookups_withdrawn = lookups_withdrawn or ${lookups}
      or (published_at is null and not exists (select from live_parts where ${target} = any (batches)))
    where id = ${target} and status <> 'queued'`);
  if (changed === 0)
    throw new PermanentError(`Batch ${target} was started again meanwhile; undo it once it has ended.`);
  // If the batch failed after publishing, refreshing what it changed falls to this one.
  await tx.run(sql`update touched set batch_id = ${batch} where batch_id = ${target}`);
  await tx.run(sql`update touched_song_partitions set batch_id = ${batch} where batch_id = ${target}`);
  const note = `It counts for this batch since batch ${target}, which had the same bytes, was undone.`;
  await tx.run(sql`update files set status = 'loaded', note = ${note} where id = any (${promotedFiles})`);
}

/** Brings earlier batches' rejects in line with what this one made of their records. */
export async function settleRejects(
  store: Store,
  { id, request }: Batch,
  scope: Scope,
  change: Change,
  turned: Sql | undefined,
): Promise<void> {
  const { tx, duck } = store;
  const owners = new Set(change.tallies.filter(({ rejected }) => rejected > 0).map(({ owner }) => owner));
  const edit = async (statement: Sql): Promise<void> => {
    const edited = await tx.rows<{ batch_id: number }>(
      sql`with edited as (${statement} returning rejects.batch_id) select distinct * from edited`,
    );
    for (const { batch_id } of edited) owners.add(batch_id);
  };

  if (request.kind === 'undo') {
    await edit(sql`delete from rejects where ${request.target} in (batch_id, written_by)`);
    await edit(sql`update rejects set replayed_by = null where replayed_by = ${request.target}`);
  } else if (request.kind === 'replay') {
    const stored: Sql[] = [];
    for (const fact of facts) {
      const parts = await liveParts(tx, fact, holding(sql`batch_id = ${id}`));
      stored.push(
        sql`select file_id, position from ${store.rowsOf(parts, factTables[fact].columns)} where batch_id = ${id}`,
      );
    }
    const replayed = await intoTemporary(tx, duck, { columns: place, rows: joinSql(stored, ' union all ') });
    await edit(sql`update rejects set replayed_by = ${id} where (file_id, position) in (table ${replayed})`);
  } else if (request.kind === 'reprocess') {
    await edit(sql`delete from rejects where written_by <> ${id} and file_id = any (${scope.wholeFiles})`);
    if (scope.wanted) {
      const rows = sql`from ${readStaging(store, [scope.wanted])} where was_rejected`;
      const reread = await intoTemporary(tx, duck, { columns: place, rows });
      await edit(sql`delete from rejects where written_by <> ${id} and (file_id, position) in (table ${reread})`);
    }
    await tx.run(sql`
      update files set timezone = piece ->> 'timezone' from slices, json_array_elements(pieces) as piece
      where slices.batch_id = ${id} and files.id = (piece ->> 'fileId')::integer`);
  }
  if (turned) await settleTurned(tx, id, turned, edit);
  await tx.run(
    sql`insert into touched (batch_id, target, owner_id) select ${id}, 'rejects', unnest(${[...owners]}::integer[])`,
  );
}

async function settleTurned(
  tx: Transaction,
  batch: number,
  turned: Sql,
  edit: (statement: Sql) => Promise<void>,
): Promise<void> {
  await tx.run(sql`
    insert into touched (batch_id, target, day, owner_id, removed)
    select distinct ${batch}::integer, 'plays', day, batch_id, true from ${turned} where gone or unresolved is not null`);
  const same = sql`(rejects.file_id, rejects.position) = (turned.file_id, turned.position)`;
  const reasons = sql`string_to_array(unresolved, ' ')`;
  await edit(sql`update rejects set replayed_by = null from ${turned} turned where ${same} and gone`);
  await edit(sql`delete from rejects using ${turned} turned where ${same} and not gone and unresolved is null`);
  await edit(
    sql`update rejects set reasons = ${reasons}, detail = turned.detail from ${turned} turned where ${same} and not gone`,
  );
  await edit(sql`
    insert into rejects (file_id, position, line, batch_id, written_by, day, reasons, detail, raw)
    select file_id, position, coalesce(line, 0), batch_id, batch_id, day, ${reasons}, detail, raw from ${turned} turned
    where not gone and unresolved is not null and not exists (select from rejects where ${same} and written_by not in (select id from unpublished_batches))`);
}
