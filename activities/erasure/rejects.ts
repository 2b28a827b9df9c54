import { withheld } from '../../formats/read.js';
import type { Erased } from '../../ledger/erasure/erased.js';
import { inPages, json, type Transaction } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { RedactedObjects } from './redact-objects.js';

const pageRows = 10_000;

/** They count as ignored from now on. */
export async function removeRejects(tx: Transaction, batch: number, places: RedactedObjects['rejects']): Promise<void> {
  await tx.run(sql`
    with removed as (
      delete from rejects
      where (file_id, position) in (select * from jsonb_to_recordset(${json(places)}) as place (file_id integer, position bigint))
      returning batch_id, file_id, written_by
    ), counted as (
      update file_counts counts set rejected = rejected - least(gone, rejected), ignored = ignored + least(gone, rejected)
      from (
        select batch_id, file_id, count(*) as gone from removed
        where written_by = batch_id or written_by not in (select id from unpublished_batches) group by 1, 2
      ) files
      where (counts.batch_id, counts.file_id) = (files.batch_id, files.file_id)
    )
    insert into touched (batch_id, target, owner_id) select distinct ${batch}::integer, 'rejects', batch_id from removed`);
}

interface Mention {
  row: string;
  batch: number;
}

/** Of the rejects that meet a condition, those whose text holds an id, a page at a time. */
async function* mentionsInRejects(tx: Transaction, erased: Erased, which: Sql): AsyncIterable<Mention[]> {
  const rejects = sql`select ctid::text as row, batch_id as batch, raw || ' ' || detail as text from rejects where ${which}`;
  for await (const page of inPages<Mention & { text: string }>(tx, rejects, pageRows))
    yield page.filter(({ text }) => erased.mentionedIn(text));
}

/** Whose a reject is can't be told once its file is gone, so any that mentions the listeners loses its text. */
export async function withholdRejects(
  tx: Transaction,
  batch: number,
  erased: Erased,
  unread: readonly number[],
): Promise<void> {
  const ofLostFiles = sql`file_id in (select id from files where archive_expired or id = any (${unread}))`;
  for await (const mentions of mentionsInRejects(tx, erased, ofLostFiles)) {
    const rows = mentions.map(({ row }) => row);
    await tx.run(sql`
      with withheld as (update rejects set raw = ${withheld}, detail = '' where ctid = any (${rows}::tid[]) returning batch_id)
      insert into touched (batch_id, target, owner_id) select distinct ${batch}::integer, 'rejects', batch_id from withheld`);
  }
}

/** After an erasure these are records of others, with the id in another field. It may be a song's too, so they stay. */
export async function batchesWithMentions(tx: Transaction, erased: Erased): Promise<number[]> {
  const batches = new Set<number>();
  for await (const mentions of mentionsInRejects(tx, erased, sql`true`))
    for (const { batch } of mentions) batches.add(batch);
  return [...batches].sort((a, b) => a - b);
}
