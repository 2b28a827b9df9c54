import { counted } from '../../formats/output/readable.js';
import type { Redaction } from '../../ledger/archive/redact.js';
import { addWarnings, type Batch } from '../../ledger/batch.js';
import { Erased, erasedList } from '../../ledger/erasure/erased.js';
import { eraseFromRequests, pathWithout } from '../../ledger/erasure/names.js';
import { json, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

interface Taken extends Pick<Redaction, 'records' | 'others'> {
  id: number;
  path: string;
  note: string | null;
}

/** A file with an erased listener's records may be named after them. Its name is needed until it has left the inbox. */
export async function forgetErasedNames(tx: Transaction, { id }: Batch): Promise<void> {
  const files = await tx.rows<Taken>(sql`
    select id, path, note, coalesce((redaction ->> 'records')::bigint, 0) as records, coalesce((redaction ->> 'others')::bigint, 0) as others
    from files where batch_id = ${id} and (redaction is not null or (status = 'refused' and archive_key is null and sha256 is not null))`);
  const list = files.length > 0 && (await erasedList(tx));
  if (!list) return;
  const erased = new Erased(list);
  // The other records may be those of the listener's new start, which have their id from the folder or the command.
  const fresh = files.map(({ id: file, path, note, others }) => ({
    id: file,
    path: pathWithout(erased, path, { folders: others === 0 }),
    note: note && erased.outOf(note),
  }));
  await tx.run(sql`
    update files set path = fresh.path, note = fresh.note
    from jsonb_to_recordset(${json(fresh)}) as fresh (id integer, path text, note text) where files.id = fresh.id`);
  const rest = await tx.rows(sql`
    select from files where batch_id = ${id} and status <> 'refused' and coalesce((redaction ->> 'others')::bigint, 1) > 0 limit 1`);
  if (rest.length === 0) await eraseFromRequests(tx, () => erased, id);
  const records = files.reduce((sum, file) => sum + file.records, 0);
  if (records > 0)
    await addWarnings(tx, id, [
      `Ignored ${counted(records, 'record')} of erased listeners, undated or from before their erasure.`,
    ]);
}
