import { facts, storedTable } from '../../feeds/facts.js';
import { addWarnings, type Batch } from '../../ledger/batch.js';
import { miscountedDays, miscountedFiles } from '../../ledger/books.js';
import { openRejects } from '../../ledger/reject-filter.js';
import { inParallel } from '../../storage/in-parallel.js';
import { PermanentError } from '../../storage/permanent-error.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { joinSql, type Sql, sql } from '../../storage/sql.js';
import { stagingTable } from '../batch/staging.js';
import type { Threads } from '../services.js';
import { packInOrder, sliceBytesFor, storeSlices } from './slices.js';
import type { LedgerFile } from './survey-archived.js';

/**
 * Loads a replay or a reprocess: lists the records it is about, by file and position, and slices their archived files.
 * Naming the very records keeps them counted once even if today's settings move them to another day.
 */
export async function reopenArchive(tx: Transaction, batch: Batch, threads: Threads): Promise<void> {
  const { id, settings, request } = batch;
  const wanted = stagingTable(id, 'wanted');
  const whole = stagingTable(id, 'whole_files');
  await tx.run(sql`create unlogged table ${wanted} (file_id integer, position bigint)`);
  await tx.run(sql`insert into ${wanted} ${wantedRecords(batch)}`);
  await tx.run(sql`create unlogged table ${whole} (file_id integer)`);
  if (request.kind === 'reprocess') {
    // A record that is missing from the database can't be named, so a file whose books are wrong is read whole.
    const inRange = sql`day between ${request.from} and ${request.to}`;
    const involved = sql`file_id in (select file_id from ${wanted} union select file_id from day_counts where ${inRange})`;
    await tx.run(sql`
      insert into ${whole}
      select file_id from (${miscountedDays(inRange)}) days union select file_id from (${miscountedFiles(involved)}) files`);
    await tx.run(sql`delete from ${wanted} where file_id in (table ${whole})`);
  }
  await tx.run(sql`create index on ${wanted} (file_id, position); analyze ${wanted}, ${whole}`);

  // A zone that was given for one batch describes that batch's files, so it outlasts the configured one.
  const files = await tx.rows<LedgerFile & { expired: boolean }>(sql`
    select
      files.id as "fileId", ${request.kind === 'replay' ? sql`${id}::integer` : sql`batch_id`} as owner, feed, path, sha256,
      coalesce(${request.overrides?.timezone ?? null}, request #>> '{overrides,timezone}', ${settings.timezone}) as timezone,
      json_build_object('key', archive_key, 'offset', archive_offset, 'size', size) as archived, archive_expired as expired
    from files join batches on batches.id = batch_id
    where files.id in (select file_id from ${wanted} union table ${whole})
    order by files.id`);
  const expired = files.filter((file) => file.expired).map((file) => file.path);
  const gone = `retention.archiveDays has removed ${expired.slice(0, 5).join(', ')} from the archive`;
  if (expired.length > 0 && request.kind === 'reprocess')
    throw new PermanentError(`These days can't be rebuilt: ${gone}.`);
  if (expired.length > 0) await addWarnings(tx, id, [`Some rejects can't be replayed: ${gone}.`]);

  const present = files.filter((file) => !file.expired);
  const sliceBytes = sliceBytesFor(
    settings,
    present.reduce((total, file) => total + file.archived.size, 0),
  );
  const groups = packInOrder(present, (file) => file.archived.size, sliceBytes, 1000);
  const surveyed = await inParallel(groups, threads.count, (group) =>
    threads.run('surveyArchived', { batch: id, settings, sliceBytes, files: group }),
  );
  await tx.run(sql`delete from slices where batch_id = ${id}`);
  await storeSlices(tx, batch, surveyed.flat());
}

function wantedRecords({ request }: Batch): Sql {
  const rejects = (filter = {}): Sql => sql`
    select file_id, position from ${openRejects(filter)} rejects
    where not is_lookup and written_by not in (select id from unpublished_batches)`;
  if (request.kind !== 'reprocess') return rejects(request.kind === 'replay' ? request.filter : {});
  const inRange = sql`day between ${request.from} and ${request.to}`;
  const stored = facts.map((fact) => sql`select file_id, position from ${storedTable(fact)} where ${inRange}`);
  return joinSql([sql`${rejects()} and ${inRange}`, ...stored], ' union all ');
}
