import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { closeRoyalties } from '../operations/royalties.js';
import { runFiles } from '../operations/run-batch.js';
import type { Session } from '../operations/session.js';
import { listCloses } from '../royalties/closes.js';
import { lineColumns } from '../royalties/lines.js';
import { addMonths, type Month } from '../royalties/months.js';
import { monthTotals, statementLines, totalColumns } from '../royalties/statement.js';
import { artistId, songId } from '../samples/catalogue.js';
import { writerId } from '../samples/royalties.js';
import type { Format } from './options.js';
import { print, printPages, printRows } from './print.js';
import { withBatchProgress, withStageProgress } from './progress.js';

const lateClaimant = writerId(999);

/** Closes the demo's first month, lets a writer claim part of a hit too late for it, and closes the next. */
export async function closeDemoMonths(session: Session, first: Month): Promise<void> {
  const close = (month: Month): Promise<unknown> =>
    withStageProgress(`Royalties for ${month}`, (onStage) => closeRoyalties(session, month, { onStage }));
  if ((await listCloses(session.db)).length > 1) return;
  await close(first);
  const inbox = await mkdtemp(join(tmpdir(), 'spinmill-samples-'));
  try {
    await mkdir(join(inbox, 'lookups'));
    await writeFile(
      join(inbox, 'lookups/splits.csv'),
      `${songId(0)},${artistId(0)},60\n${songId(0)},${lateClaimant},40\n`,
    );
    await withBatchProgress((onProgress) => runFiles(session, inbox, onProgress));
  } finally {
    await rm(inbox, { recursive: true, force: true });
  }
  await close(addMonths(first, 1));
}

export async function printDemoBooks({ db }: Session, format: Format, first: Month): Promise<void> {
  print();
  print('royalties: The closed months');
  await printRows(format, totalColumns, await monthTotals(db));
  print();
  print(
    `royalties statement: ${lateClaimant} claimed a song after ${first} was closed, and is paid for it by adjustments`,
  );
  await db.transaction((tx) =>
    printPages(format, lineColumns, statementLines(tx, addMonths(first, 1), lateClaimant), 'No lines.'),
  );
}
