import { type Fact, facts } from '../../feeds/facts.js';
import { segmentDimensions } from '../../reports/dimensions.js';
import { daysOfBatch } from '../../reports/period.js';
import { copyToCsv, spreadsheetSafe } from '../../storage/copy.js';
import { column, type Transaction } from '../../storage/database.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';
import { currentAttempt } from '../attempt.js';
import type { Batch, BatchRef } from '../batch/batch.js';
import { once } from '../batch/step.js';
import { touchedBy } from '../batch/touched.js';
import type { Services } from '../services.js';
import { playsCsvColumns, writeLakeDays } from './lake-plays.js';
import { type Output, withOutput } from './output.js';

const exportedColumns: Record<Fact, Sql> = {
  plays: playsCsvColumns,
  views: sql`day, viewed_ms, ${spreadsheetSafe('country', 'application', 'product', 'abstract_id', 'artist_id', 'guid', 'user_id')}`,
  clicks: sql`day, clicked_ms, ${spreadsheetSafe('notification_id', 'user_id')}`,
};

/** Writes the accepted and rejected records of every batch this one touched, and its days of the lake. */
export function writeRecords({ db }: Services, { batch: id }: BatchRef): Promise<void> {
  return once(db, { batch: id, name: 'write records', attempt: currentAttempt() }, (tx, batch) =>
    withOutput(tx, batch, 'exports', async (exports) => {
      for (const owner of new Set([id, ...(await touchedBy(tx, id, 'rejects')).owners])) {
        await exports.putCsv(`rejected/batch-${owner}.csv`, rejectsOf(owner));
      }
      const { days } = await touchedBy(tx, id, 'plays');
      let ownPlays: string | undefined;
      const finished: (() => Promise<void>)[] = [];
      for (const fact of facts) {
        for (const owner of (await touchedBy(tx, id, fact)).owners) {
          const key = `accepted/batch-${owner}-${fact}.csv`;
          const path = await exportAccepted(tx, batch, exports, { fact, owner });
          if (fact === 'plays' && owner === id) ownPlays = path;
          finished.push(() => (path ? exports.put(key, path) : exports.remove(key)));
        }
      }
      await withOutput(tx, batch, 'lake', (lake) => writeLakeDays(tx, lake, { days, batch: id, batchCsv: ownPlays }));
      for (const finish of finished) await finish();
    }),
  );
}

/** Gives nothing if there are no such records, or if their export is past its retention. */
async function exportAccepted(
  tx: Transaction,
  { settings }: Batch,
  exports: Output,
  { fact, owner }: { fact: Fact; owner: number },
): Promise<string | undefined> {
  const age = sql`extract(epoch from now() - published_at) / 86400`;
  const kept = await column(
    tx,
    sql`select id from batches where id = ${owner} and ${age} < ${settings.retention.exportDays}`,
  );
  if (kept.length === 0) return undefined;
  const records = fact === 'views' ? sql`(select *, ${segmentDimensions} from views) views` : identifier(fact);
  const days = await daysOfBatch(tx, owner, fact);
  const path = exports.newPath();
  const query = sql`select ${exportedColumns[fact]} from ${records} where batch_id = ${owner} and day = any (${days})`;
  return (await copyToCsv(tx, query, path)) > 0 ? path : undefined;
}

function rejectsOf(batch: number): Sql {
  return sql`
    select ${spreadsheetSafe('file')}, line, array_to_string(reasons, ' ') as reasons, ${spreadsheetSafe('detail', 'raw')}, replayed_by
    from (
      select rejects.*, path as file from listed_rejects rejects join files on files.id = file_id where rejects.batch_id = ${batch}
    ) rejects
    order by file_id, position`;
}
