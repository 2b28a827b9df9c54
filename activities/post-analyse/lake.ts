import { currentAttempt } from '../../ledger/attempt.js';
import type { BatchRef } from '../../ledger/batch.js';
import { once } from '../../ledger/step.js';
import { touchedBy } from '../../ledger/touched.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { inMemoryStep } from '../analyse-in-memory.js';
import type { Services } from '../services.js';
import { writeLakeDays } from './lake-plays.js';
import { writeLakeSongs } from './lake-songs.js';
import { putTable } from './lake-tables.js';
import { withOutput } from './output.js';

/** Rewrites the files of the lake that the batch touched. */
export function writeLake({ db }: Services, { batch: id }: BatchRef): Promise<void> {
  return once(db, { batch: id, name: 'write lake', attempt: currentAttempt() }, (tx, batch) =>
    withOutput(tx, batch, 'lake', async (lake) => {
      const { changed, days } = await touchedBy(tx, id, 'plays');
      const [written = []] = await column<string[]>(
        tx,
        sql`select result from steps where batch_id = ${id} and name = ${inMemoryStep('plays')}`,
      );
      await writeLakeDays(
        tx,
        lake,
        days.filter((day) => !written.includes(day)),
      );
      if (changed) await putTable(tx, lake, 'users', sql`star.users`);
      if (await writeLakeSongs(tx, lake, id)) await putTable(tx, lake, 'artists', sql`star.artists`);
    }),
  );
}
