import { selectsAlike } from '../../../feeds/declared/declared-feed.js';
import { type Declaring, feedsOf } from '../../../feeds/sources.js';
import { counted } from '../../../formats/output/readable.js';
import { addWarnings, type Batch } from '../../../ledger/batch.js';
import { inParallel } from '../../../storage/in-parallel.js';
import { packInOrder } from '../../../storage/pack-in-order.js';
import { json, type Transaction } from '../../../storage/postgres/database.js';
import { type Sql, sql } from '../../../storage/sql.js';
import type { Threads } from '../../services.js';
import { ledgerFileColumns, zoneOfFile } from '../reopen.js';
import type { LedgerFile } from '../survey-archived.js';

interface Redeclared extends LedgerFile {
  was: string;
  now: string;
  refused: boolean;
  expired: boolean;
  has_undated_rejects: boolean;
}

const namesShown = 5;
const bytesInATrial = 64 * 1024 * 1024;

/** Today's version of a file's declaration, or null if it has none. */
export function declarationToday(settings: Declaring): Sql {
  const versions = feedsOf(settings).flatMap(({ shape, declared }) =>
    declared ? [[shape.name, declared.version]] : [],
  );
  return sql`(${json(Object.fromEntries(versions))} ->> files.feed)`;
}

/** A condition on `files` and their `batches`: refused under a declaration that was edited since, and not sent again. */
export function refusedBeforeEdit(settings: Declaring): Sql {
  return sql`(
    files.status = 'refused' and not is_lookup and files.declaration <> ${declarationToday(settings)} and archive_key is not null
    and published_at is not null and batches.status <> 'undone' and not exists (
      select from files again join batches later on later.id = again.batch_id
      where (again.sha256, again.context) = (files.sha256, files.context) and later.status <> 'undone'
        and (again.status = 'loaded' or (again.status = 'refused' and again.feed = files.feed and again.id > files.id))))`;
}

/**
 * The files of facts that a reprocess must read whole, since their declaration was edited: those with a record on its
 * days, under the old declaration or under the new. What is stored can't tell of records that were ignored, had no time
 * or were refused, so such files are tried.
 */
export async function redeclaredFiles(
  tx: Transaction,
  batch: Batch,
  threads: Threads,
  { involved, days }: { involved: readonly number[]; days: { from: string; to: string } },
): Promise<number[]> {
  const { id, settings } = batch;
  const today = declarationToday(settings);
  const files = await tx.rows<Redeclared>(sql`
    select
      ${ledgerFileColumns}, batch_id as owner, ${zoneOfFile(batch)} as timezone, ${settings.rules}::text as rules,
      declaration as was, ${today} as now, files.status = 'refused' as refused,
      files.id in (select file_id from rejects where day is null) as has_undated_rejects
    from files join batches on batches.id = batch_id
    where ${refusedBeforeEdit(settings)} or (
      files.status = 'loaded' and not is_lookup and declaration <> ${today} and published_at is not null and batches.status <> 'undone')
    order by files.id`);
  const known = new Set(involved);
  const open = files.filter(
    (file) =>
      !known.has(file.fileId) && (file.refused || file.has_undated_rejects || !selectsAlike(file.was, file.now)),
  );
  const groups = packInOrder(
    open.filter(({ expired }) => !expired),
    (file) => file.archived.size,
    bytesInATrial,
    1000,
  );
  const tried = await inParallel(groups, threads.count, (group) =>
    threads.run('filesOnDays', { batch: id, settings, files: group, ...days }),
  );
  for (const fileId of tried.flat()) known.add(fileId);

  const whole = files.filter(({ fileId }) => known.has(fileId));
  const unknown = open.filter(({ expired }) => expired);
  await addWarnings(tx, id, [
    ...about(whole, 'read whole, with any other days in it, since its declaration was edited'),
    ...about(unknown, 'not tried with the edited declaration, since retention.archiveDays has removed it'),
  ]);
  return whole.map(({ fileId }) => fileId);
}

function about(files: readonly LedgerFile[], what: string): string[] {
  if (files.length === 0) return [];
  const more = files.length > namesShown ? ` and ${counted(files.length - namesShown, 'more file')}` : '';
  return [
    `Each of these is ${what}: ${files
      .slice(0, namesShown)
      .map(({ path }) => path)
      .join(', ')}${more}.`,
  ];
}
