import { currentAttempt } from '../../ledger/attempt.js';
import { exclusively } from '../../ledger/exclusive.js';
import { audienceFolder, writeAudienceFiles } from '../../outputs/audience-files.js';
import { openStore } from '../../storage/files/file-store.js';
import type { Services } from '../services.js';
import type { RunRef } from './run.js';

/** Writes a run's CSV files, and returns where they are. */
export async function writeAudiences(
  { db, settings }: Services,
  { run, out }: RunRef & { out?: string | undefined },
): Promise<string> {
  const store = await openStore(out ?? `${settings.exports}/${audienceFolder(run)}`, settings.s3);
  await exclusively(db, `audiences ${run}`, currentAttempt(), (tx) => writeAudienceFiles(tx, store, run));
  return store.location;
}
