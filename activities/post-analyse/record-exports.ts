import { writeFile } from 'node:fs/promises';
import { type Fact, facts } from '../../feeds/facts.js';
import { currentAttempt } from '../../ledger/attempt.js';
import type { Batch, BatchRef } from '../../ledger/batch.js';
import { once } from '../../ledger/step.js';
import { touchedBy } from '../../ledger/touched.js';
import { daysOfBatch } from '../../reports/period.js';
import { openStore } from '../../storage/files/file-store.js';
import { readWorkFile } from '../../storage/files/work-file.js';
import { spreadsheetSafe } from '../../storage/postgres/copy.js';
import { column, type Transaction } from '../../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { csvColumns, csvHeader, enrichedCsv } from './fact-csv.js';
import { type Output, withOutput } from './output.js';

/** Exports the accepted and rejected records of every batch that this one touched. */
export function writeRecords({ db }: Services, { batch: id }: BatchRef): Promise<void> {
  return once(db, { batch: id, name: 'write records', attempt: currentAttempt() }, (tx, batch) =>
    withOutput(tx, batch, 'exports', async (exports) => {
      for (const owner of new Set([id, ...(await touchedBy(tx, id, 'rejects')).owners])) {
        await exports.putCsv(`rejected/batch-${owner}.csv`, rejectsOf(owner));
      }
      for (const fact of facts) {
        for (const owner of (await touchedBy(tx, id, fact)).owners)
          await exportAccepted(tx, batch, exports, { fact, owner });
      }
    }),
  );
}

async function exportAccepted(
  tx: Transaction,
  batch: Batch,
  exports: Output,
  { fact, owner }: { fact: Fact; owner: number },
): Promise<void> {
  const { archive, s3, retention } = batch.settings;
  const key = `accepted/batch-${owner}-${fact}.csv`;
  const age = sql`extract(epoch from now() - published_at) / 86400`;
  const kept = await column(tx, sql`select id from batches where id = ${owner} and ${age} < ${retention.exportDays}`);
  if (kept.length === 0) return exports.remove(key);

  const enriched = owner === batch.id ? await enrichedCsv(tx, batch, fact) : undefined;
  if (enriched?.accepted) {
    const [store, path] = [await openStore(archive, s3), exports.newPath()];
    await writeFile(path, `${csvHeader(fact).join()}\n`);
    for (const file of enriched.files) await writeFile(path, readWorkFile(store, file), { flag: 'a' });
    return exports.put(key, path);
  }
  const days = await daysOfBatch(tx, owner, fact);
  await exports.putCsv(
    key,
    sql`select ${csvColumns(fact)} from ${identifier(fact)} where batch_id = ${owner} and day = any (${days})`,
  );
}

function rejectsOf(batch: number): Sql {
  return sql`
    select ${spreadsheetSafe('file')}, line, array_to_string(reasons, ' ') as reasons, ${spreadsheetSafe('detail', 'raw')}, replayed_by
    from (
      select rejects.*, path as file from listed_rejects rejects join files on files.id = file_id where rejects.batch_id = ${batch}
    ) rejects
    order by file_id, position`;
}
