import { feedsOf } from '../../feeds/sources.js';
import type { Batch } from '../../ledger/batch.js';
import type { Scope } from '../../ledger/change.js';
import { json, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

/** Notes the declaration under which the batch read whole files of others. One that had been refused now counts for its batch. */
export async function noteDeclarations(
  tx: Transaction,
  { id, settings }: Batch,
  { wholeFiles, promotedFiles }: Scope,
): Promise<void> {
  const files = [...wholeFiles, ...promotedFiles];
  if (files.length === 0) return;
  const sources = feedsOf(settings).flatMap(({ shape, declared }) =>
    declared ? { name: shape.name, ...declared } : [],
  );
  await tx.run(sql`
    update files set declaration = source.version, declared_feed = source.feed
    from jsonb_to_recordset(${json(sources)}) as source (name text, version text, feed text)
    where files.id = any (${files}) and files.feed = source.name`);
  await tx.run(sql`
    with taken as (
      update files set status = 'loaded', note = ${`Batch ${id} loaded it, after its declaration was edited.`}
      where id = any (${wholeFiles}) and status = 'refused' returning batch_id, id
    )
    insert into file_counts select batch_id, id, 0, 0, 0, 0, 0 from taken on conflict do nothing`);
}
