import { addWarnings, type Batch } from '../../ledger/batch.js';
import type { Tally } from '../../ledger/change.js';
import { column, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

const rejectShareThatWarns = 0.05;

/** Says why the batch is to be held, if it is. Facts are judged together, and each lookup file alone. */
export async function judgeQuality(
  tx: Transaction,
  batch: Batch,
  tallies: readonly Tally[],
): Promise<string | undefined> {
  const { id, request, released, settings } = batch;
  // The files of an undo have passed the gate before.
  if (request.kind === 'undo') return undefined;
  const ofFacts = tallies.filter(({ is_lookup }) => !is_lookup);
  const read = ofFacts.reduce((sum, tally) => sum + tally.read, 0);
  const rejected = ofFacts.reduce((sum, tally) => sum + tally.newly_rejected, 0);
  const share = rejected / Math.max(read, 1);
  if (share > rejectShareThatWarns)
    await addWarnings(tx, id, [`${(share * 100).toFixed(1)}% of the records were rejected.`]);

  const most = settings.quality.maxRejectShare;
  if (released || most === undefined) return undefined;
  const tooMany = `were rejected, more than quality.maxRejectShare (${most}) allows.`;
  if (share > most) return `${rejected} of ${read} records ${tooMany}`;
  // A reprocess reads again only lookups that were let through.
  const bad = tallies.find((tally) => tally.is_lookup && tally.owner === id && tally.rejected / tally.read > most);
  if (!bad) return undefined;
  const [path] = await column<string>(tx, sql`select path from files where id = ${bad.file_id}`);
  return `${bad.rejected} of the ${bad.read} rows of ${path} ${tooMany}`;
}
