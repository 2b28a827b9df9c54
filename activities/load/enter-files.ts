import type { Declared } from '../../feeds/feed.js';
import { feedNamed } from '../../feeds/sources.js';
import { addWarnings, type Batch } from '../../ledger/batch.js';
import type { Erased } from '../../ledger/erasure/erased.js';
import { column, json, type Transaction } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { ArchivedFile } from './archive-files.js';
import type { FileToClean } from './slices.js';

type Entry = ArchivedFile &
  Pick<FileToClean, 'origin'> & { is_lookup: boolean; context: string; declared?: Declared | undefined };

function entryOf({ request, settings }: Batch, file: ArchivedFile, erased: Erased | undefined): Entry {
  const origin = { path: file.key, imported: request.kind === 'run' ? request.imported : undefined };
  const { fact, declared } = feedNamed(file.feed, settings, origin);
  const context = declared?.context ?? '';
  return {
    ...file,
    is_lookup: fact === undefined,
    // As an erasure has left that of the same file, if it came before.
    context: erased && file.redaction?.others === 0 ? erased.outOf(context) : context,
    declared,
    origin: declared && origin,
  };
}

/** The same bytes are other rows in another lookup, but the same records in any feed of facts. */
const contentOf = (file: { is_lookup: boolean; feed: string; sha256?: string | undefined; context: string }): string =>
  `${file.is_lookup ? file.feed : ''} ${file.sha256} ${file.context}`;

/** Enters the files in the ledger, and gives those that are to be read. */
export async function enterInLedger(
  tx: Transaction,
  batch: Batch,
  taken: readonly ArchivedFile[],
  erased: Erased | undefined,
): Promise<FileToClean[]> {
  const { id, request, settings } = batch;
  const files = taken.map((file) => entryOf(batch, file, erased));
  const readable = files.filter(({ refusal }) => !refusal);
  const loadedAs = await loadedBefore(tx, readable);
  // Its lookups would take keys back to what they were then, though nobody meant to send anything.
  const rerun =
    request.kind === 'run' &&
    request.dir !== undefined &&
    readable.some(({ is_lookup }) => !is_lookup) &&
    readable.every((file) => loadedAs.has(contentOf(file)));
  if (rerun) await addWarnings(tx, id, ['Every file of this folder was loaded before, so nothing is changed.']);

  const entries = files.map((file, order) => {
    const twin = file.refusal || (file.is_lookup && !rerun) ? undefined : loadedAs.get(contentOf(file));
    const status = file.refusal ? 'refused' : twin ? 'skipped' : 'loaded';
    if (status === 'loaded') loadedAs.set(contentOf(file), `${file.key} in this batch`);
    const note = file.refusal ?? (twin ? `The same bytes were loaded as ${twin}.` : file.warnings.join(' ') || null);
    const { feed, is_lookup, key, version, size, sha256, archived, truncated } = file;
    const place = { archive_key: archived?.key, archive_offset: archived?.offset ?? 0, redaction: file.redaction };
    const source = { declared_feed: file.declared?.feed, declaration: file.declared?.version, context: file.context };
    return { order, feed, ...source, is_lookup, path: key, version, size, sha256, ...place, status, truncated, note };
  });
  const columns = sql`
    feed, declared_feed, declaration, context, is_lookup, path, version, size, sha256, archive_key, archive_offset, redaction, status, truncated, note`;
  const ids = await column<number>(
    tx,
    sql`
      insert into files (batch_id, timezone, rerun, ${columns})
      select ${id}, ${settings.timezone}, ${rerun}, ${columns}
      from jsonb_to_recordset(${json(entries)}) as entry (
        "order" integer, feed text, declared_feed text, declaration text, context text,
        is_lookup boolean, path text, version text, size bigint, sha256 text,
        archive_key text, archive_offset bigint, redaction jsonb, status text, truncated boolean, note text)
      order by "order"
      returning id`,
  );
  // A file that had expired is in the archive again.
  await tx.run(sql`
    update files expired set archive_key = sent.archive_key, archive_offset = sent.archive_offset, redaction = sent.redaction,
      archive_expired = false
    from files sent
    where sent.batch_id = ${id} and sent.status <> 'refused' and expired.archive_expired and expired.sha256 = sent.sha256`);

  return files.flatMap(({ archived, ...file }, index) => {
    const fileId = ids[index];
    if (!archived || !fileId || entries[index]?.status !== 'loaded') return [];
    return { ...file, archived, fileId, owner: id, timezone: settings.timezone, rules: settings.rules };
  });
}

/** Says, by their content, where files were loaded that still count. The lookups of an undone batch may. */
async function loadedBefore(tx: Transaction, files: readonly Entry[]): Promise<Map<string, string>> {
  const loaded = (isOfLookup: boolean): Sql => sql`
    select is_lookup, feed, sha256, context, path, batch_id, batches.status from files join batches on batches.id = batch_id
    where files.status = 'loaded' and ${isOfLookup ? sql`is_lookup and not lookups_withdrawn` : sql`not is_lookup and batches.status <> 'undone'`}
      and sha256 = any (${files.filter((file) => file.is_lookup === isOfLookup).map(({ sha256 }) => sha256)})`;
  const earlier = await tx.rows<{
    is_lookup: boolean;
    feed: string;
    sha256: string;
    context: string;
    path: string;
    batch_id: number;
    status: string;
  }>(sql`${loaded(false)} union all ${loaded(true)}`);
  return new Map(
    earlier.map((file) => [
      contentOf(file),
      `${file.path} in batch ${file.batch_id}${file.status === 'completed' ? '' : `, which is ${file.status}`}`,
    ]),
  );
}
