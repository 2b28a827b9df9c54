import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readStore } from '../ledger/store.js';
import { closeRequest, closeRoyalties } from '../operations/royalties.js';
import { runFiles } from '../operations/run-batch.js';
import type { Session } from '../operations/session.js';
import { runReport } from '../reports/run-report.js';
import { unmatched } from '../reports/unmatched.js';
import { listCloses } from '../royalties/closes.js';
import { lineColumns } from '../royalties/lines.js';
import { addMonths, type Month } from '../royalties/months.js';
import { previewClose } from '../royalties/preview.js';
import { monthTotals, statementLines, totalColumns } from '../royalties/statement.js';
import { artistId, songId } from '../samples/catalogue.js';
import { writerId } from '../samples/royalties.js';
import type { Format } from './options.js';
import { print, printPages, printRows } from './print.js';
import { printFindings } from './print-findings.js';
import { printReport } from './print-report.js';
import { withBatchProgress, withStageProgress } from './progress.js';

const lateClaimant = writerId(999);

/** Closes the demo's first month, lets a writer claim part of a hit too late for it, and closes the next. */
export async function closeDemoMonths(session: Session, first: Month): Promise<void> {
  const close = (month: Month): Promise<unknown> =>
    closeRoyalties(session, month, { showing: (wait) => withStageProgress(`Royalties for ${month}`, wait) });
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

export async function printDemoBooks(session: Session, format: Format, first: Month): Promise<void> {
  const { db } = session;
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
  const open = addMonths(first, 2);
  print();
  print(`royalties review: What to look at before ${open} is closed`);
  await printFindings(
    format,
    (await readStore(session, (store) => previewClose(store, closeRequest(session, open)))).findings,
  );
  print();
  print('unmatched: Songs that the catalogue lacks, whose money is held');
  await printReport(format, unmatched, await runReport(session, unmatched, { month: open, limit: '3' }));
}
