import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readStore } from '../ledger/store.js';
import { closeRequest, closeRoyalties } from '../operations/royalties.js';
import { runFiles } from '../operations/run-batch.js';
import type { Session } from '../operations/session.js';
import { runReport } from '../reports/run-report.js';
import { unmatched } from '../reports/unmatched.js';
import { balanceColumns, balancesOf, inOrderOfSum } from '../royalties/balances.js';
import { listCloses } from '../royalties/closes.js';
import { basicLineColumns } from '../royalties/lines.js';
import { addMonths, type Month } from '../royalties/months.js';
import { previewClose } from '../royalties/preview.js';
import { monthTotals, statementLines, totalColumns } from '../royalties/statement.js';
import { artistId, labelId, songId } from '../samples/catalogue.js';
import { writerId } from '../samples/royalties.js';
import type { Format } from './options.js';
import { print, printPages, printRows } from './print.js';
import { printFindings } from './print-findings.js';
import { printReport } from './print-report.js';
import { withBatchProgress, withStageProgress } from './progress.js';

const lateClaimant = writerId(999);

export const demoLabel = labelId(0);

/** Closes the demo's first month and then the next, for which a late claim, a deal and an advance have come. */
export async function closeDemoMonths(session: Session, first: Month): Promise<void> {
  const close = (month: Month): Promise<unknown> =>
    closeRoyalties(session, month, { showing: (wait) => withStageProgress(`Royalties for ${month}`, wait) });
  if ((await listCloses(session.db)).length > 1) return;
  await close(first);
  const second = addMonths(first, 1);
  const lookups = {
    splits: `${songId(0)},${artistId(0)},60\n${songId(0)},${lateClaimant},40`,
    deals: `payee_id,share,per_play,currency,valid_from\n${demoLabel},85,0.60,USD,${second}`,
    entries: `ADV-1,${second}-01,${labelId(1)},advance,2000.00,USD,On signing`,
  };
  const inbox = await mkdtemp(join(tmpdir(), 'spinmill-samples-'));
  try {
    await mkdir(join(inbox, 'lookups'));
    for (const [name, rows] of Object.entries(lookups))
      await writeFile(join(inbox, `lookups/${name}.csv`), `${rows}\n`);
    await withBatchProgress((onProgress) => runFiles(session, inbox, onProgress));
  } finally {
    await rm(inbox, { recursive: true, force: true });
  }
  await close(second);
}

export async function printDemoBooks(session: Session, format: Format, first: Month): Promise<void> {
  const { db } = session;
  print();
  print('royalties: The closed months');
  await printRows(format, inOrderOfSum(totalColumns), await monthTotals(db));
  print();
  print(
    `royalties statement: ${lateClaimant} claimed a song after ${first} was closed, and is paid for it by adjustments`,
  );
  await db.transaction((tx) =>
    printPages(format, basicLineColumns, statementLines(tx, addMonths(first, 1), lateClaimant), 'No lines.'),
  );
  print();
  print(`royalties balances: ${demoLabel} has a deal, and ${labelId(1)} is recouping an advance`);
  const balances = (await balancesOf(db)).filter(({ payee_id }) => [demoLabel, labelId(1)].includes(payee_id));
  await printRows(format, inOrderOfSum(balanceColumns), balances);
  const open = addMonths(first, 2);
  print();
  print(`royalties review: What to look at before ${open} is closed`);
  await printFindings(
    format,
    (await readStore(session, (store) => previewClose(store, closeRequest(session, open)))).findings,
  );
  print();
  print('unmatched: Songs that the catalogue lacks, whose money is held');
  await printReport(format, await runReport(session, unmatched, { month: open, limit: '3' }));
}
